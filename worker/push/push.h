/* Sketching input and shipping it. Files go as one delta, so that a failure counts none of them and the
 * command can be run again. Streams go as a delta every half second. */
#ifndef SKM_WORKER_PUSH_PUSH_H
#define SKM_WORKER_PUSH_PUSH_H

#include "worker/push/delta_sender.h"
#include "worker/push/sources.h"

typedef struct skm_push_options {
    const Skm__ReadOptions *read;
    uint32_t threads; /* 0 for one a core, fewer if memory is short */
    uint64_t memory;  /* 0 for what the machine grants */
    void (*progress)(uint64_t done_bytes, uint64_t total_bytes); /* the total is 0 for streams */
    unsigned (*signals)(void);                                   /* for the reading; NULL for the sender's */
    uint32_t sketches; /* how many pushes share the memory; 0 for this one alone */
} skm_push_options;

typedef struct skm_push_totals {
    uint64_t keys;
    uint64_t deltas;
    uint64_t delta_bytes;
    uint64_t input_bytes; /* as stored */
} skm_push_totals;

enum { SKM_PUSH_TARGETS_MAX = 16 };

/* A sketch that input is pushed to. */
typedef struct skm_push_target {
    skm_delta_sender sender; /* open */
    skm_shape shape;
    const Skm__ReadOptions *read; /* with the sketch's key options */
    skm_push_totals totals;
} skm_push_target;

/* How long a stream is read before its next delta, when the last took `cut_ms` to cut. */
uint64_t skm_push_interval_ms(uint64_t cut_ms);

/* `sender` is open for a sketch of this shape. Success means that all that was read is acknowledged. */
skm_status skm_push_sources(skm_delta_sender *sender, const skm_shape *shape, skm_sources *sources,
                            const skm_push_options *options, skm_push_totals *totals, skm_error *error);

#endif
