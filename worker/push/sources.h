/* The input of a push, sorted into files, which can be read again, and streams, which cannot. */
#ifndef SKM_WORKER_PUSH_SOURCES_H
#define SKM_WORKER_PUSH_SOURCES_H

#include "core/base/buffer.h"
#include "worker/input/input.h"

enum { SKM_STREAMS_MAX = 256 };

typedef struct skm_source_file {
    Skm__InputFile *file;
    bool skipped;
} skm_source_file;

typedef struct skm_source_stream {
    const char *name;
    int fd;
    bool finite; /* standard input that is a file */
} skm_source_stream;

typedef struct skm_sources {
    SKM_ARRAY(skm_source_file) files;
    SKM_ARRAY(skm_source_stream) streams;
    skm_passed_over passed_over;
    uint64_t file_bytes;
    uint64_t decoder_bytes; /* the most that a file needs */
    uint64_t list_bytes;    /* the memory that the paths and `files` take */
} skm_sources;

typedef struct skm_source_search {
    const char *const *paths;
    size_t count;
    uint64_t path_bytes; /* the memory that they take */
    const Skm__ReadOptions *read;
    uint64_t memory; /* --memory, or 0 */
    const skm_notices *notices;
} skm_source_search;

/* Borrows the paths, and opens the streams. Release *out even after a failure. */
skm_status skm_sources_find(const skm_source_search *search, skm_sources *out, skm_error *error);
void skm_sources_release(skm_sources *sources);

#endif
