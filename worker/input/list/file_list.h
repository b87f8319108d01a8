/* A job's files, and a guess at what they hold. The client makes it, or with --node-local each host. */
#ifndef SKM_WORKER_INPUT_LIST_FILE_LIST_H
#define SKM_WORKER_INPUT_LIST_FILE_LIST_H

#include "core/base/buffer.h"
#include "job.pb-c.h"
#include "worker/input/input.h"

/* Start from {0}, and release the listing at the end. */
typedef struct skm_file_list {
    skm_buffer listing; /* see proto/job/listing.h */
    uint64_t files;
    uint64_t bytes;
    skm_passed_over passed_over;
    uint64_t path_bytes;           /* set it to what the given paths take in memory */
    uint64_t storage_bytes;        /* what this process needs to fetch them */
    uint64_t decoder_bytes;        /* the most that any file needs */
    char largest_window_file[256]; /* that file, for messages */
    const char *largest_need;      /* such as "its pages take" */
    bool identify;                 /* set it to fill in each file's identity */
    _Atomic uint64_t *steps;       /* if set, grows with each file */
} skm_file_list;

/* Fills in the `visit` and `passed_over` of `listing` itself. */
skm_status skm_file_list_fill(skm_file_list *file_list, skm_listing listing, skm_error *error);

typedef struct skm_estimate_options {
    const Skm__ReadOptions *read;
    uint64_t memory;
    const char *root; /* these two as in skm_input_hooks */
    skm_tmp_folder tmp;
    skm_key_sink observer; /* if set, it gets the sample's keys too; a failure only ends a range */
} skm_estimate_options;

/* Reads a small sample. A bad guess costs time or memory, never correctness, so files that
 * cannot be read are left for the workers to report. */
skm_status skm_estimate_input(const skm_file_list *file_list, const skm_estimate_options *options,
                              Skm__Survey *out, skm_error *error);

#endif
