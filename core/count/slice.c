#include "core/count/slice.h"

#include <math.h>

/* Remixed, so that one slice's keys still spread over the whole sieve and the whole count table. */
static uint32_t position_of(uint64_t hash) {
    return (uint32_t)(hash * UINT64_C(0x9e3779b97f4a7c15) >> 48);
}

void skm_slice_select(skm_slice slice, skm_hashed_keys *batch, skm_slice_storage *storage) {
    uint16_t picked[SKM_KEY_BATCH_KEYS];
    size_t count = 0;
    for (size_t i = 0, all = batch->count; i < all; i++) {
        picked[count] = (uint16_t)i;
        count += position_of(batch->hashes[i]) - slice.begin < slice.end - slice.begin;
    }
    for (size_t i = 0; i < count; i++) {
        batch->hashes[i] = batch->hashes[picked[i]];
        batch->short_keys[i] = batch->short_keys[picked[i]];
        storage->keys[i] = batch->keys[picked[i]];
        storage->weights[i] = batch->weights != NULL ? batch->weights[picked[i]] : 1;
    }
    batch->count = count;
    batch->keys = storage->keys;
    batch->weights = batch->weights != NULL ? storage->weights : NULL;
}

/* Each slice's sieve is to pass under 1% of its rare keys. With T = 2 one collision is enough to pass one. */
uint64_t skm_slices_needed(uint64_t threshold, double wanted, uint64_t room) {
    double load = threshold == 2 ? 0.28 : threshold == 3 ? 0.8 : 1;
    return (uint64_t)fmin(fmax(ceil(wanted / (load * (double)room)), 1), SKM_SLICE_POSITIONS);
}
