/* Where a key's cells lie in a sieve, and its bits in the filter made from it. */
#ifndef SKM_CORE_COUNT_SIEVE_LAYOUT_H
#define SKM_CORE_COUNT_SIEVE_LAYOUT_H

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "core/base/partition.h"

enum {
    SKM_SIEVE_PICKS = 3, /* a key's cells; where cells are wide, some picks repeat */
    SKM_SIEVE_PATTERNS = 512,
    SKM_SIEVE_GRANULE = 64 /* a sieve has a multiple of this many words */
};
#define SKM_SIEVE_WORDS_MAX (((uint64_t)1 << 32) - SKM_MIB)

typedef struct skm_sieve_shape {
    uint64_t threshold; /* at least 2 */
    uint64_t words;
} skm_sieve_shape;

typedef struct skm_sieve_pattern {
    uint64_t cells; /* every bit of the picked cells */
    uint32_t bits;  /* one bit for each of them */
    uint8_t shifts[SKM_SIEVE_PICKS];
} skm_sieve_pattern;

typedef struct skm_sieve_layout {
    skm_sieve_shape shape;
    uint32_t cell_bits;
    uint32_t word_cells;
    uint64_t full_cell;
    skm_sieve_pattern patterns[SKM_SIEVE_PATTERNS];
} skm_sieve_layout;

/* A size that lets few rare keys through, for input with about these counts. */
double skm_sieve_bytes_wanted(uint64_t threshold, uint64_t keys, uint64_t distinct);
/* As near to that as `most_bytes` allows. */
skm_sieve_shape skm_sieve_shape_for(uint64_t threshold, uint64_t keys, uint64_t distinct,
                                    uint64_t most_bytes);
uint64_t skm_sieve_bytes(skm_sieve_shape shape);
uint64_t skm_filter_bytes(skm_sieve_shape shape);

/* A range of a sieve's words is a sieve of its own, whose filter is that range of the whole filter. */
static inline skm_range skm_sieve_range(uint64_t words, skm_partition partition) {
    return skm_partition_range(partition, words, SKM_SIEVE_GRANULE);
}

/* Checks the shape, which may come from the network. */
skm_status skm_sieve_layout_init(skm_sieve_layout *layout, skm_sieve_shape shape, skm_error *error);

static inline uint64_t skm_sieve_word_of(uint64_t words, uint64_t hash) {
    return ((uint32_t)hash * words) >> 32;
}

static inline const skm_sieve_pattern *skm_sieve_pattern_of(const skm_sieve_layout *layout, uint64_t hash) {
    return &layout->patterns[(hash >> 32) % SKM_SIEVE_PATTERNS];
}

#endif
