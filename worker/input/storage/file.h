/* The storage of files: opening them under a root, reading, and identity. Errors name no file. */
#ifndef SKM_WORKER_INPUT_STORAGE_FILE_H
#define SKM_WORKER_INPUT_STORAGE_FILE_H

#include "worker/input/storage/storage.h"

/* SKM_ERROR_DENIED unless `path`, links resolved, is under `root`, or would be if it existed. */
skm_status skm_input_check_root(const char *path, const char *root, skm_error *error);

/* As openat, to read. It waits for a lease on a file, but never for the writer of a pipe. */
int skm_open_to_read(int dir, const char *path, int flags);

/* Opens a file or folder in that way. With a `root`, a link that is swapped in during the call cannot lead
 * outside it. */
skm_status skm_input_open(const char *path, const char *root, int *fd, skm_error *error);

/* Gives all `size` bytes, or SKM_ERROR_MISMATCH. */
skm_status skm_read_at(int fd, uint64_t offset, uint8_t *to, size_t size, skm_error *error);

/* As in skm_storage. The identity is the size, the time and a hash of the first bytes. Device and inode
 * numbers differ between hosts that share a file system, so they play no part. */
skm_status skm_files_open(skm_storage_session *session, const Skm__InputFile *file, skm_open_file *out,
                          skm_error *error);
skm_status skm_files_read(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                          size_t size, skm_error *error);
skm_status skm_files_identify(const skm_open_file *file, Skm__InputFile *about, skm_error *error);
void skm_files_close(skm_open_file *file);

#endif
