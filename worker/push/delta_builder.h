/* The threads that read a push's input into one delta sketch, from which the caller cuts deltas. */
#ifndef SKM_WORKER_PUSH_DELTA_BUILDER_H
#define SKM_WORKER_PUSH_DELTA_BUILDER_H

#include "core/sketch/shape.h"
#include "proto/client/backlog.h"
#include "worker/push/sources.h"

typedef struct skm_delta_builder_options {
    const Skm__ReadOptions *read;
    uint32_t threads; /* for files; each stream has one of its own */
    uint64_t coins;
    uint64_t decoder_limit;
    const char *tmp_dir;
    const skm_notices *notices;
    unsigned (*signals)(void); /* the first ends the reading */
} skm_delta_builder_options;

typedef struct skm_delta_builder skm_delta_builder;

/* Borrows `sources`. */
skm_status skm_delta_builder_new(const skm_shape *shape, skm_sources *sources,
                                 const skm_delta_builder_options *options, skm_delta_builder **out,
                                 skm_error *error);
void skm_delta_builder_destroy(skm_delta_builder **builder);

/* Each start must be followed by skm_delta_builder_finish. */
void skm_delta_builder_start_files(skm_delta_builder *builder);
void skm_delta_builder_start_streams(skm_delta_builder *builder);

/* True as soon as the reading has ended. */
bool skm_delta_builder_wait(skm_delta_builder *builder, uint64_t timeout_ms);
uint64_t skm_delta_builder_bytes_read(const skm_delta_builder *builder);

typedef struct skm_delta_builder_outcome {
    bool unfinished; /* an interrupt left part of a file unread */
    bool tainted;    /* the delta holds keys of a file that was then marked as skipped: read the rest again */
    skm_skipped skipped;
} skm_delta_builder_outcome;

/* Ends the reading, and gives its first failure. */
skm_status skm_delta_builder_finish(skm_delta_builder *builder, skm_delta_builder_outcome *out,
                                    skm_error *error);

/* Moves all keys read so far, if there are any, into the empty `file`, while the threads wait. */
skm_status skm_delta_builder_cut(skm_delta_builder *builder, skm_spool *file, uint64_t *keys,
                                 skm_error *error);
/* The same, to the end of a backlog. */
skm_status skm_delta_builder_cut_into(skm_delta_builder *builder, skm_backlog *backlog, uint64_t step,
                                      skm_error *error);
/* Forgets them instead. */
void skm_delta_builder_discard(skm_delta_builder *builder);

#endif
