/* One file of a log, open for reading: what identifies it, and whether it still holds what was read. */
#ifndef SKM_WORKER_PUSH_FOLLOW_LOG_FILE_H
#define SKM_WORKER_PUSH_FOLLOW_LOG_FILE_H

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "proto/position.h"

typedef struct skm_log_file {
    int fd; /* -1 for none */
    uint64_t inode;
    uint64_t born_ns;
    uint64_t modified_ns;
    uint64_t size;
    bool regular;
    bool deleted;
} skm_log_file;

#define SKM_NO_LOG_FILE ((skm_log_file){.fd = -1})

/* Fills in all but `fd`, for `name` in the folder `at`, or for `at` itself if that is "". Sets errno. */
bool skm_log_file_stat(int at, const char *name, skm_log_file *file);

/* A file that does not exist is no error: *out is then SKM_NO_LOG_FILE. Sets errno. */
skm_status skm_log_file_open(int at, const char *name, skm_log_file *out, skm_error *error);
void skm_log_file_close(skm_log_file *file);

/* *got is less than `size` only at the end of the file. */
skm_status skm_log_file_read(const skm_log_file *file, uint64_t offset, uint8_t *to, size_t size, size_t *got,
                             skm_error *error);

skm_file_mark skm_mark_at_start(const skm_log_file *file);
bool skm_mark_is_of(const skm_file_mark *mark, const skm_log_file *file);

/* Moves the mark to `offset`. `before` ends there, and begins the file or has SKM_FINGERPRINT_BYTES. */
void skm_mark_move(skm_file_mark *mark, uint64_t offset, skm_bytes before);

typedef enum skm_likeness { SKM_OTHER_CONTENTS, SKM_SAME_HEAD, SKM_SAME_CONTENTS } skm_likeness;

/* Judges by the bytes that the mark saw at the file's start, and just before its offset. */
skm_status skm_mark_compare(const skm_file_mark *mark, const skm_log_file *file, skm_likeness *out,
                            skm_error *error);

#endif
