/* Files as streams, and output that appears whole or not at all. */
#ifndef SKM_PROTO_OS_FILE_IO_H
#define SKM_PROTO_OS_FILE_IO_H

#include <stdbool.h>

#include "core/base/stream.h"

/* `name` is for messages. The streams borrow the struct, and leave errno set when they fail.
 * Writing to a pipe whose reader has gone fails with SKM_ERROR_CANCELLED. */
typedef struct skm_file {
    int fd;
    const char *name;
} skm_file;

skm_reader skm_file_reader(skm_file *file);
skm_writer skm_file_writer(skm_file *file);

/* These leave the file's position alone, so threads may share it. A read is short only at the end. */
skm_status skm_file_read_at(int fd, uint64_t at, void *bytes, size_t size, size_t *got, skm_error *error);
skm_status skm_file_write_at(int fd, uint64_t at, const void *bytes, size_t size, skm_error *error);

/* A file in `dir` that has no name, so that nothing is left however the process ends. */
skm_status skm_file_open_unnamed(const char *dir, int *fd, skm_error *error);

typedef struct skm_output skm_output;

/* "-" is standard output. A device or pipe is written directly; a link is followed; a file that is
 * replaced keeps its mode. Fails now if `path` cannot be written. */
skm_status skm_output_open(const char *path, skm_output **out, skm_error *error);
skm_writer skm_output_writer(skm_output *output);

/* Puts the file in place; if `durable`, only once it and its name are on disk. */
skm_status skm_output_commit(skm_output *output, bool durable, skm_error *error);

/* Without a commit, leaves no trace, and an older file as it was. */
void skm_output_destroy(skm_output **output);

/* For a process that is about to die: removes the temporary names that open outputs have on file systems
 * without unnamed files. From then on, no output is put in place: the call that would do so never returns. */
void skm_output_abandon_all(void);

#endif
