/* A Bloom filter's bits with AVX-512. */
#include "core/sketch/cells/bits_loops.h"
#include "core/sketch/cells/grid_avx512.h"

#if defined(__x86_64__)
/* ---- Blocked: a block is one register ---- */

/* The lanes whose word lacks the bit that they name. */
SKM_TARGET_AVX512 SKM_INLINE unsigned lacking(__m512i words, __m512i bits) {
    return _mm512_testn_epi64_mask(words, _mm512_rolv_epi64(_mm512_set1_epi64(1), bits));
}

SKM_TARGET_AVX512 SKM_INLINE unsigned lacking_in_block(__m512i block, uint64_t state) {
    __m512i bits = _mm512_srli_epi64(skm_eight_states(state, 1), 55);
    return lacking(_mm512_permutexvar_epi64(_mm512_srli_epi64(bits, 6), block), bits);
}

SKM_TARGET_AVX512 SKM_INLINE bool test_block(const skm_grid *grid, uint64_t hash) {
    __m512i block = _mm512_load_si512(grid->words + skm_scale(hash, grid->blocks) * 8);
    unsigned unset = 0;
    uint32_t left = grid->hashes;
    for (; left > 8; left -= 8, hash = skm_eight_steps(hash)) {
        unset |= lacking_in_block(block, hash);
    }
    return (unset | _bzhi_u32(lacking_in_block(block, hash), left)) == 0;
}

SKM_TARGET_AVX512 SKM_INLINE void find_blocks(const skm_grid *grid, bool far, const uint64_t *hashes,
                                              size_t count, bool *present) {
    fetch_blocks(grid, hashes, far ? count : 0);
    for (size_t i = 0; i < count; i++) {
        present[i] = test_block(grid, hashes[i]);
    }
}

/* A shift of 64 or more, or below zero, gives zero, so the bit lands in just its own word. */
SKM_TARGET_AVX512 SKM_INLINE __m512i with_bit(__m512i block, uint64_t bit) {
    const __m512i starts = _mm512_setr_epi64(0, 64, 128, 192, 256, 320, 384, 448);
    __m512i shifts = _mm512_sub_epi64(_mm512_set1_epi64((long long)bit), starts);
    return _mm512_or_si512(block, _mm512_sllv_epi64(_mm512_set1_epi64(1), shifts));
}

/* Gathers the key's bits first, so that only one instruction waits for memory. */
SKM_TARGET_AVX512 SKM_INLINE void set_block(const skm_grid *grid, uint64_t hash) {
    uint64_t *block = grid->words + skm_scale(hash, grid->blocks) * 8;
    __m512i gathered = _mm512_setzero_si512();
    for (uint32_t left = grid->hashes; left > 0; left--) {
        hash = skm_grid_step(hash);
        gathered = with_bit(gathered, hash >> 55);
    }
    _mm512_store_si512(block, _mm512_or_si512(gathered, _mm512_load_si512(block)));
}

/* The same, with the steps taken at once. */
SKM_TARGET_AVX512 SKM_INLINE void set_block_lanes(const skm_grid *grid, uint64_t hash) {
    uint64_t *block = grid->words + skm_scale(hash, grid->blocks) * 8;
    skm_word_lanes bits;
    skm_store_lanes(&bits, _mm512_srli_epi64(skm_eight_states(hash, 1), 55));
    __m512i gathered = _mm512_setzero_si512();
    for (uint32_t i = 0; i < grid->hashes; i++) {
        gathered = with_bit(gathered, bits.at[i]);
    }
    _mm512_store_si512(block, _mm512_or_si512(gathered, _mm512_load_si512(block)));
}

/* ---- Other layouts: vectors locate the bits, and plain loads beat a gather at fetching them ---- */

/* Notes which half word holds each of the key's bits, and returns their masks, which are 0 past the last. */
SKM_TARGET_AVX512 SKM_INLINE __m256i locate(const skm_grid *grid, uint64_t hash, skm_word_lanes *halves) {
    __m512i cells = skm_key_cells(grid, hash);
    skm_store_lanes(halves, _mm512_srli_epi64(cells, 32 + 5));
    uint32_t k = grid->hashes;
    return _mm256_rolv_epi32(_mm256_setr_epi32(1, 1, 1, 1, 1, k > 5, k > 6, k > 7),
                             _mm512_cvtepi64_epi32(_mm512_srli_epi64(cells, 32)));
}

SKM_TARGET_AVX512 SKM_INLINE void set_lanes(const skm_grid *grid, uint64_t hash) {
    skm_word_lanes halves;
    __m256i masks = locate(grid, hash, &halves);
    __asm__("" : "+m"(masks)); /* as in skm_store_lanes */
    for (uint32_t i = 0; i < grid->hashes; i++) {
        ((half_word *)grid->words)[halves.at[i]] |= ((const half_word *)&masks)[i];
    }
}

#define TARGET SKM_TARGET_AVX512
#define PLACES skm_word_lanes
#define FIND_MOSTLY_ABSENT drop_absent
#include "core/sketch/cells/bits_lanes.h"

#define LANE_KERNELS(k)                                                                                      \
    KERNELS(classic_##k, SKM_TARGET_AVX512, SKM_LAYOUT_CLASSIC, k, set_lanes, test_lanes, find_lanes)        \
    KERNELS(banded_##k, SKM_TARGET_AVX512, SKM_LAYOUT_BANDED, k, set_lanes, test_lanes, find_lanes)          \
    KERNELS(blocked_##k, SKM_TARGET_AVX512, SKM_LAYOUT_BLOCKED, k, set_block_lanes, test_block, find_blocks)

LANE_KERNELS(5)
LANE_KERNELS(6)
LANE_KERNELS(7)
LANE_KERNELS(8)
KERNELS(blocked_avx512, SKM_TARGET_AVX512, SKM_LAYOUT_BLOCKED, ANY, set_block, test_block, find_blocks)

/* The plain loops with BMI2, whose shifts and multiplications take any register. */
KERNELS(classic_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_bits)
KERNELS(banded_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_bits)

skm_kernels skm_bit_kernels_avx512(const skm_grid *grid, skm_layout layout) {
    static by_layout lanes[] = {LAYOUTS(_5), LAYOUTS(_6), LAYOUTS(_7), LAYOUTS(_8)};
    if (skm_suits_lanes(grid)) {
        return *lanes[grid->hashes - SKM_LEAST_LANES][layout];
    }
    return layout == SKM_LAYOUT_BLOCKED  ? blocked_avx512
           : layout == SKM_LAYOUT_BANDED ? banded_bmi
                                         : classic_bmi;
}
#endif
