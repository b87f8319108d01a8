/* Opening input under a root, and telling whether it is still as it was listed. Errors name no file. */
#ifndef SKM_WORKER_INPUT_STORAGE_FILE_H
#define SKM_WORKER_INPUT_STORAGE_FILE_H

#include <sys/stat.h>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "input.pb-c.h"

/* SKM_ERROR_DENIED unless `path`, links resolved, is under `root`, or would be if it existed. */
skm_status skm_input_check_root(const char *path, const char *root, skm_error *error);

/* As openat, to read. It waits for a lease on a file, but never for the writer of a pipe. */
int skm_open_to_read(int dir, const char *path, int flags);

/* Opens a file or folder in that way. With a `root`, a link that is swapped in during the call cannot lead
 * outside it. */
skm_status skm_input_open(const char *path, const char *root, int *fd, skm_error *error);

typedef struct skm_file_start {
    uint8_t bytes[4096];
    size_t size;
} skm_file_start;

/* Fills in the size, time and head hash of `file`, and keeps the bytes that it hashed. */
skm_status skm_input_identify(int fd, Skm__InputFile *file, skm_file_start *start, skm_error *error);

/* SKM_ERROR_MISMATCH unless they are as listed. Device and inode numbers differ between hosts that share
 * a file system, so they play no part. */
skm_status skm_input_verify(int fd, const Skm__InputFile *listed, skm_file_start *start, skm_error *error);

#endif
