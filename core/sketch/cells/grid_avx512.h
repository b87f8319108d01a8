/* The rules of grid.h for eight of a key's cells at once, with AVX-512. */
#ifndef SKM_CORE_SKETCH_CELLS_GRID_AVX512_H
#define SKM_CORE_SKETCH_CELLS_GRID_AVX512_H

#include "core/sketch/cells/grid_lanes.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <stdalign.h>

/* Eight states in a row, of which the first is `steps` (0 or 1) after `state`. */
SKM_TARGET_AVX512 SKM_INLINE __m512i skm_eight_states(uint64_t state, size_t steps) {
    __m512i products =
        _mm512_mullo_epi64(_mm512_set1_epi64((long long)state), _mm512_loadu_si512(skm_step_factors + steps));
    return _mm512_add_epi64(products, _mm512_loadu_si512(skm_step_terms + steps));
}

/* All of a key's cells in a classic or banded grid that suits lanes, each in the high half of a lane. There
 * are fewer than 2^32, so the high half of a product takes only two 32-bit ones. Lanes past the key's last
 * cell may lie outside the grid. */
SKM_TARGET_AVX512 SKM_INLINE __m512i skm_key_cells(const skm_grid *grid, uint64_t hash) {
    __m512i states = skm_eight_states(hash, 0);
    __m512i range = _mm512_set1_epi64((long long)grid->range);
    __m512i low = _mm512_srli_epi64(_mm512_mul_epu32(states, range), 32);
    __m512i high = _mm512_mul_epu32(_mm512_srli_epi64(states, 32), range);
    __m512i bands = _mm512_setr_epi32(0, 0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7);
    __m512i starts = _mm512_mullo_epi32(bands, _mm512_set1_epi32((int)grid->stride));
    return _mm512_add_epi64(_mm512_add_epi64(high, starts), low);
}

typedef struct skm_word_lanes {
    alignas(64) uint64_t at[SKM_LANES];
} skm_word_lanes;

/* Loading a lane from memory takes half the work of extracting it, which the compiler would do instead
 * without the empty asm. */
SKM_TARGET_AVX512 SKM_INLINE void skm_store_lanes(skm_word_lanes *lanes, __m512i values) {
    _mm512_store_si512(lanes->at, values);
    __asm__("" : "+m"(*lanes));
}
#endif

#endif
