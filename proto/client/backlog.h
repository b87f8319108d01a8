/* A sender's deltas that are cut and not yet acknowledged, oldest first. Only a window's sender has more
 * than one: in an outage it goes on cutting, so that keys stay in the step that they came in. */
#ifndef SKM_PROTO_CLIENT_BACKLOG_H
#define SKM_PROTO_CLIENT_BACKLOG_H

#include "proto/client/window_clock.h"
#include "proto/storage/spool.h"

typedef struct skm_cut_delta {
    skm_span file; /* lasts until the delta leaves the backlog */
    uint64_t step; /* 0 without a window */
    uint64_t keys;
} skm_cut_delta;

typedef struct skm_backlog {
    SKM_ARRAY(skm_cut_delta) deltas;
    skm_spool first; /* has a delta that found the backlog empty */
    skm_spool later; /* a file, whose bytes do not move as it grows */
} skm_backlog;

/* At most `memory_limit` bytes stay in memory, and the rest in a nameless file. */
static inline skm_backlog skm_backlog_empty(const char *tmp_dir, uint64_t memory_limit) {
    return (skm_backlog){.first = skm_spool_empty(tmp_dir, memory_limit),
                         .later = skm_spool_empty(tmp_dir, 0)};
}

void skm_backlog_release(skm_backlog *backlog);

/* Moves what `delta` holds, if anything, to the backlog's end. A failure changes neither. */
skm_status skm_backlog_add(skm_backlog *backlog, skm_sketch *delta, uint64_t step, skm_error *error);
void skm_backlog_remove_first(skm_backlog *backlog);

/* Drops the deltas whose steps have left the window, and returns how many keys they had. The first stays,
 * since it may have been sent. */
uint64_t skm_backlog_expire(skm_backlog *backlog, const skm_window_clock *clock);

#endif
