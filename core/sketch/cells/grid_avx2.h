/* The rules of grid.h for eight of a key's cells at once, with AVX2. It multiplies only 32-bit numbers, so
 * states are worked out in halves. */
#ifndef SKM_CORE_SKETCH_CELLS_GRID_AVX2_H
#define SKM_CORE_SKETCH_CELLS_GRID_AVX2_H

#include "core/sketch/cells/grid_lanes.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <stdalign.h>

typedef struct skm_split_states {
    __m256i highs;
    __m256i even_lows, odd_lows; /* in the low halves of 64-bit lanes */
} skm_split_states;

/* These two turn a constant table into a constant vector. */
SKM_TARGET_AVX2 SKM_INLINE __m256i skm_every_other(const uint64_t *table) {
    return _mm256_setr_epi64x((long long)table[0], (long long)table[2], (long long)table[4],
                              (long long)table[6]);
}

SKM_TARGET_AVX2 SKM_INLINE __m256i skm_halves_from(const uint64_t *table, int bit) {
    return _mm256_setr_epi32((int)(table[0] >> bit), (int)(table[1] >> bit), (int)(table[2] >> bit),
                             (int)(table[3] >> bit), (int)(table[4] >> bit), (int)(table[5] >> bit),
                             (int)(table[6] >> bit), (int)(table[7] >> bit));
}

SKM_TARGET_AVX2 SKM_INLINE __m256i skm_high_halves(__m256i even, __m256i odd) {
    return _mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xaa);
}

/* Eight states in a row, of which the first is `steps` (0 or 1) after `state`. */
SKM_TARGET_AVX2 SKM_INLINE skm_split_states skm_eight_split_states(uint64_t state, size_t steps) {
    const uint64_t *factors = skm_step_factors + steps;
    const uint64_t *terms = skm_step_terms + steps;
    __m256i x = _mm256_set1_epi64x((long long)state);
    __m256i even = _mm256_add_epi64(_mm256_mul_epu32(x, skm_every_other(factors)), skm_every_other(terms));
    __m256i odd =
        _mm256_add_epi64(_mm256_mul_epu32(x, skm_every_other(factors + 1)), skm_every_other(terms + 1));
    __m256i crossed =
        _mm256_add_epi32(_mm256_mullo_epi32(_mm256_shuffle_epi32(x, 0x00), skm_halves_from(factors, 32)),
                         _mm256_mullo_epi32(_mm256_shuffle_epi32(x, 0x55), skm_halves_from(factors, 0)));
    return (skm_split_states){_mm256_add_epi32(skm_high_halves(even, odd), crossed), even, odd};
}

/* skm_scale of four states, into the high halves of the lanes. */
SKM_TARGET_AVX2 SKM_INLINE __m256i skm_scale_four(__m256i highs, __m256i lows, __m256i range) {
    return _mm256_add_epi64(_mm256_mul_epu32(highs, range),
                            _mm256_srli_epi64(_mm256_mul_epu32(lows, range), 32));
}

/* All of a key's cells in a classic or banded grid that suits lanes. Lanes past the key's last cell may lie
 * outside the grid. */
SKM_TARGET_AVX2 SKM_INLINE __m256i skm_key_cells_avx2(const skm_grid *grid, uint64_t hash) {
    skm_split_states states = skm_eight_split_states(hash, 0);
    __m256i range = _mm256_set1_epi64x((long long)grid->range);
    __m256i even = skm_scale_four(states.highs, states.even_lows, range);
    __m256i odd = skm_scale_four(_mm256_srli_epi64(states.highs, 32), states.odd_lows, range);
    __m256i starts =
        _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32((int)grid->stride));
    return _mm256_add_epi32(skm_high_halves(even, odd), starts);
}

typedef struct skm_half_lanes {
    alignas(32) uint32_t at[SKM_LANES];
} skm_half_lanes;

/* Without the empty asm, the compiler would extract each lane, which is more work than loading it. */
SKM_TARGET_AVX2 SKM_INLINE void skm_store_half_lanes(skm_half_lanes *lanes, __m256i values) {
    _mm256_store_si256((__m256i *)lanes->at, values);
    __asm__("" : "+m"(*lanes));
}
#endif

#endif
