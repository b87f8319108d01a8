/* A radix sort from the most significant end. Each entry carries the digits that decide its place for now:
 * first its count, then seven bytes of its key at a time. So keys are visited with prefetching, and at most
 * once for each seven bytes that they share. */
#ifndef SKM_CORE_COUNT_RANK_RADIX_H
#define SKM_CORE_COUNT_RANK_RADIX_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/cpu.h"
#include "core/base/key_batch.h"

enum {
    SKM_RADIX_BUCKETS = 256,
    SKM_FETCH_AHEAD = 32,
    SKM_RADIX_SPARE = 16 * 1024 /* ranges this short are sorted through a copy, which stays in cache */
};

typedef struct skm_rank_entry {
    uint64_t digits;    /* the count, inverted, before and after the sort */
    const uint8_t *key; /* its length as a varint, its bytes, and eight more that can be read */
} skm_rank_entry;

/* Entries that are in their place among all others, but not yet among themselves. */
typedef struct skm_radix_range {
    skm_rank_entry *entries;
    size_t size;
    /* 0 while the digits are counts. After that the entries share `count`, and the `depth` bytes before those
     * in their digits. */
    uint32_t level;
    uint64_t count;
    size_t depth;
} skm_radix_range;

static inline skm_key skm_rank_entry_key(const skm_rank_entry *entry) {
    uint64_t length = entry->key[0];
    size_t head = length < 0x80 ? 1 : skm_varint_get(entry->key, SKM_VARINT_MAX, &length);
    return (skm_key){entry->key + head, length};
}

/* For a loop that is at entry `at`: starts fetching `span` bytes of a key that it will come to. */
SKM_INLINE void skm_fetch_keys(const skm_rank_entry *entries, size_t at, size_t size, size_t depth,
                               size_t span) {
    for (size_t i = at == 0 ? 0 : at + SKM_FETCH_AHEAD; i <= at + SKM_FETCH_AHEAD && i < size; i++) {
        __builtin_prefetch(entries[i].key + depth);
        __builtin_prefetch(entries[i].key + depth + span);
    }
}

/* Takes one step of the sort, after which the buckets, which end at `ends`, sort apart. False if the range
 * cannot be divided. `spare` holds SKM_RADIX_SPARE entries. */
bool skm_radix_divide(skm_radix_range *range, skm_rank_entry *spare, size_t ends[SKM_RADIX_BUCKETS]);

void skm_radix_finish(skm_radix_range range, skm_rank_entry *spare);

#endif
