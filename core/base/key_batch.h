/* Keys move between the stages of ingest in batches, so that each stage can prefetch. */
#ifndef SKM_CORE_BASE_KEY_BATCH_H
#define SKM_CORE_BASE_KEY_BATCH_H

#include <stdint.h>

#include <sketchmill/base.h>

enum {
    SKM_KEY_BATCH_KEYS = 1024, /* the most keys in a batch */
    SKM_KEY_PADDING = 32       /* readable bytes, of any value, after each key's end */
};

/* Borrowed for one call. Each key counts once unless one of the weight arrays is set. */
typedef struct skm_key_batch {
    const skm_key *keys;
    const uint64_t *weights;
    const double *real_weights;
    size_t count;
} skm_key_batch;

typedef struct skm_key_sink {
    skm_status (*take)(void *context, const skm_key_batch *batch, skm_error *error);
    void *context;
} skm_key_sink;

#endif
