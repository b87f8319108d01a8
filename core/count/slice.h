/* A slice is a share of a job's keys, chosen by hash. A job whose sieve would not fit in memory sieves and
 * counts one slice at a time. */
#ifndef SKM_CORE_COUNT_SLICE_H
#define SKM_CORE_COUNT_SLICE_H

#include "core/count/hashed_keys.h"

/* Each key has one of this many positions, and a slice is a range of them. */
enum { SKM_SLICE_POSITIONS = 1 << 16 };

typedef struct skm_slice {
    uint32_t begin;
    uint32_t end;
} skm_slice;

typedef struct skm_slice_storage {
    skm_key keys[SKM_KEY_BATCH_KEYS];
    uint64_t weights[SKM_KEY_BATCH_KEYS];
} skm_slice_storage;

/* Drops the batch's other keys, after which it borrows from `storage`. Its checksum stays that of all. */
void skm_slice_select(skm_slice slice, skm_hashed_keys *batch, skm_slice_storage *storage);

/* How many slices to cut keys into, whose sieve is best at `wanted` bytes and may have `room`. */
uint64_t skm_slices_needed(uint64_t threshold, double wanted, uint64_t room);

#endif
