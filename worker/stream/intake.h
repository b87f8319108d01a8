/* The threads that read a push's input into one delta sketch, from which the caller cuts deltas. */
#ifndef SKM_WORKER_STREAM_INTAKE_H
#define SKM_WORKER_STREAM_INTAKE_H

#include "core/sketch/shape.h"
#include "proto/storage/spool.h"
#include "worker/stream/sources.h"

typedef struct skm_intake_options {
    const Skm__ReadOptions *read;
    uint32_t threads; /* for files; each stream has one of its own */
    uint64_t coins;
    uint64_t decoder_limit;
    const char *tmp_dir;
    const skm_notices *notices;
    unsigned (*signals)(void); /* the first ends the reading */
} skm_intake_options;

typedef struct skm_intake skm_intake;

/* Borrows `sources`. */
skm_status skm_intake_new(const skm_shape *shape, skm_sources *sources, const skm_intake_options *options,
                          skm_intake **out, skm_error *error);
void skm_intake_destroy(skm_intake **intake);

/* Each start must be followed by skm_intake_finish. */
void skm_intake_start_files(skm_intake *intake);
void skm_intake_start_streams(skm_intake *intake);

/* True as soon as the reading has ended. */
bool skm_intake_wait(skm_intake *intake, uint64_t timeout_ms);
uint64_t skm_intake_bytes_read(const skm_intake *intake);

typedef struct skm_intake_outcome {
    bool unfinished; /* an interrupt left part of a file unread */
    bool tainted;    /* the delta holds keys of a file that was then marked as skipped: read the rest again */
    skm_skipped skipped;
} skm_intake_outcome;

/* Ends the reading, and gives its first failure. */
skm_status skm_intake_finish(skm_intake *intake, skm_intake_outcome *out, skm_error *error);

/* Moves all keys read so far, if there are any, into the empty `file`, while the threads wait. */
skm_status skm_intake_cut(skm_intake *intake, skm_spool *file, uint64_t *keys, skm_error *error);
/* Forgets them instead. */
void skm_intake_discard(skm_intake *intake);

#endif
