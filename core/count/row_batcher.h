/* Copies rows into the batches that the public API gives. */
#ifndef SKM_CORE_COUNT_ROW_BATCHER_H
#define SKM_CORE_COUNT_ROW_BATCHER_H

#include <stdbool.h>

#include "core/base/buffer.h"

enum { SKM_ROW_BATCH_ROWS = 16384 };

/* Start from zeros, and release at the end. */
typedef struct skm_row_batcher {
    size_t size;
    skm_buffer text;
    skm_key keys[SKM_ROW_BATCH_ROWS];
    uint64_t counts[SKM_ROW_BATCH_ROWS];
    uint64_t totals[SKM_ROW_BATCH_ROWS];
    skm_row_batch batch;
} skm_row_batcher;

bool skm_row_batcher_is_full(const skm_row_batcher *batcher);
skm_status skm_row_batcher_add(skm_row_batcher *batcher, skm_key key, uint64_t count, uint64_t total,
                               skm_error *error);

/* Gives the rows, which last until the next add, or NULL if there are none. */
const skm_row_batch *skm_row_batcher_take(skm_row_batcher *batcher, bool with_totals);
void skm_row_batcher_release(skm_row_batcher *batcher);

#endif
