#include "core/count/row_batcher.h"

#define FULL_BYTES (4 * SKM_MIB)

bool skm_row_batcher_is_full(const skm_row_batcher *batcher) {
    return batcher->size == SKM_ROW_BATCH_ROWS || batcher->text.size >= FULL_BYTES;
}

skm_status skm_row_batcher_add(skm_row_batcher *batcher, skm_key key, uint64_t count, uint64_t total,
                               skm_error *error) {
    /* So that even an empty key has an address. */
    SKM_TRY(batcher->text.data == NULL ? skm_buffer_reserve(&batcher->text, 1, error) : SKM_OK);
    SKM_TRY(skm_buffer_append(&batcher->text, key.bytes, key.length, error));
    batcher->keys[batcher->size].length = key.length;
    batcher->counts[batcher->size] = count;
    batcher->totals[batcher->size++] = total;
    return SKM_OK;
}

const skm_row_batch *skm_row_batcher_take(skm_row_batcher *batcher, bool with_totals) {
    for (size_t i = 0, at = 0; i < batcher->size; at += batcher->keys[i++].length) {
        batcher->keys[i].bytes = batcher->text.data + at;
    }
    batcher->batch =
        (skm_row_batch){batcher->size, batcher->keys, batcher->counts, with_totals ? batcher->totals : NULL};
    batcher->size = batcher->text.size = 0;
    return batcher->batch.size != 0 ? &batcher->batch : NULL;
}

void skm_row_batcher_release(skm_row_batcher *batcher) {
    skm_buffer_release(&batcher->text);
}
