/* A Bloom filter's bits with AVX2. */
#include "core/sketch/cells/bits_loops.h"
#include "core/sketch/cells/grid_avx2.h"

#if defined(__x86_64__)
enum {
    BLOCKS_AHEAD = 24,
    LEAST_BLOCK_LANES = 3 /* with fewer hashes, the plain loops add faster */
};

/* Each bit's mask within its half word, and 0 past the first `count` lanes. */
SKM_TARGET_AVX2 SKM_INLINE __m256i masks_of(__m256i bits, uint32_t count) {
    static const int32_t ones[2 * SKM_LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
    return _mm256_sllv_epi32(_mm256_loadu_si256((const __m256i *)(ones + SKM_LANES - count)),
                             _mm256_and_si256(bits, _mm256_set1_epi32(31)));
}

/* ---- Blocked: a block is two registers ---- */

SKM_INLINE __m256i *block_of(const skm_grid *grid, uint64_t hash) {
    return (__m256i *)grid->words + skm_scale(hash, grid->blocks) * 2;
}

/* Whether the `count` bits that follow `state` are set. A state's top bit picks the register, and its next
 * three the half word. */
SKM_TARGET_AVX2 SKM_INLINE bool block_has(const __m256i *block, uint64_t state, uint32_t count) {
    __m256i highs = skm_eight_split_states(state, 1).highs;
    __m256i halves = _mm256_srli_epi32(highs, 28);
    __m256 found = _mm256_blendv_ps(_mm256_castsi256_ps(_mm256_permutevar8x32_epi32(block[0], halves)),
                                    _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(block[1], halves)),
                                    _mm256_castsi256_ps(highs));
    return _mm256_testc_si256(_mm256_castps_si256(found), masks_of(_mm256_srli_epi32(highs, 23), count));
}

SKM_TARGET_AVX2 SKM_INLINE bool test_block(const skm_grid *grid, uint64_t hash) {
    const __m256i *block = block_of(grid, hash);
    uint32_t left = grid->hashes;
    for (; left > SKM_LANES; left -= SKM_LANES, hash = skm_eight_steps(hash)) {
        if (!block_has(block, hash, SKM_LANES)) {
            return false;
        }
    }
    return block_has(block, hash, left);
}

/* Fetches at a steady distance, so that memory and arithmetic are busy at the same time. */
SKM_TARGET_AVX2 SKM_INLINE void find_blocks(const skm_grid *grid, bool far, const uint64_t *hashes,
                                            size_t count, bool *present) {
    size_t fetched = far ? count : 0;
    fetch_blocks(grid, hashes, skm_min(fetched, BLOCKS_AHEAD));
    for (size_t i = 0; i < count; i++) {
        if (i + BLOCKS_AHEAD < fetched) {
            skm_grid_prefetch(grid, hashes[i + BLOCKS_AHEAD]);
        }
        present[i] = test_block(grid, hashes[i]);
    }
}

/* A shift of 32 or more, or below zero, gives zero, so the bit lands in just its own half word. */
SKM_TARGET_AVX2 SKM_INLINE __m256i with_bit(__m256i part, int first, uint32_t bit) {
    __m256i starts =
        _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 32, 64, 96, 128, 160, 192, 224));
    __m256i shifts = _mm256_sub_epi32(_mm256_set1_epi32((int)bit), starts);
    return _mm256_or_si256(part, _mm256_sllv_epi32(_mm256_set1_epi32(1), shifts));
}

/* Gathers the key's bits while its block is on the way, so that few instructions wait for memory. */
SKM_TARGET_AVX2 SKM_INLINE void set_block(const skm_grid *grid, uint64_t hash) {
    __m256i *block = block_of(grid, hash);
    skm_prefetch(block);
    __m256i low = _mm256_setzero_si256();
    __m256i high = low;
    for (uint32_t done = 0; done < grid->hashes; done += SKM_LANES, hash = skm_eight_steps(hash)) {
        skm_half_lanes bits;
        skm_store_half_lanes(&bits, _mm256_srli_epi32(skm_eight_split_states(hash, 1).highs, 23));
        for (uint32_t i = 0; i < SKM_LANES && done + i < grid->hashes; i++) {
            low = with_bit(low, 0, bits.at[i]);
            high = with_bit(high, SKM_LINE_BITS / 2, bits.at[i]);
        }
    }
    block[0] = _mm256_or_si256(block[0], low);
    block[1] = _mm256_or_si256(block[1], high);
}

/* ---- Other layouts: vectors locate the bits, and plain loads beat a gather at fetching them ---- */

/* Notes which half word holds each of the key's bits, and returns their masks. */
SKM_TARGET_AVX2 SKM_INLINE __m256i locate(const skm_grid *grid, uint64_t hash, skm_half_lanes *halves) {
    __m256i cells = skm_key_cells_avx2(grid, hash);
    skm_store_half_lanes(halves, _mm256_srli_epi32(cells, 5));
    return masks_of(cells, grid->hashes);
}

/* Like drop_absent, but a round reads all its bits before it drops any key. Otherwise each place in the list
 * waits for a miss, and Zen 3 takes twice as long over absent keys. */
SKM_INLINE void drop_absent_in_passes(const skm_grid *grid, const uint64_t *hashes, size_t count,
                                      bool *present) {
    uint64_t states[SKM_FIND_RUN];
    uint32_t owners[SKM_FIND_RUN];
    uint64_t bits[SKM_FIND_RUN];
    bool set[SKM_FIND_RUN];
    for (size_t i = 0; i < count; i++) {
        states[i] = hashes[i];
        owners[i] = (uint32_t)i;
    }
    memset(present, 0, count);
    for (uint32_t round = 0; round < grid->hashes; round++) {
        for (size_t i = 0; i < count; i++) {
            bits[i] = round * grid->stride + skm_scale(states[i], grid->range);
            skm_prefetch(grid->words + bits[i] / 64);
        }
        for (size_t i = 0; i < count; i++) {
            set[i] = skm_cell_get(grid, bits[i]);
        }
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            states[left] = skm_grid_step(states[i]);
            owners[left] = owners[i];
            left += set[i];
        }
        count = left;
    }
    for (size_t i = 0; i < count; i++) {
        present[owners[i]] = true;
    }
}

#define TARGET SKM_TARGET_AVX2
#define PLACES skm_half_lanes
#define FIND_MOSTLY_ABSENT drop_absent_in_passes
#include "core/sketch/cells/bits_lanes.h"

SKM_INLINE void find_plainly(const skm_grid *grid, bool far, const uint64_t *hashes, size_t count,
                             bool *present) {
    if (far) {
        drop_absent_in_passes(grid, hashes, count, present);
    } else {
        test_many(grid, hashes, count, present);
    }
}

#define LANE_KERNELS(k)                                                                                      \
    KERNELS(classic_##k, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, k, set_bits, test_lanes, find_lanes)           \
    KERNELS(banded_##k, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, k, set_bits, test_lanes, find_lanes)             \
    KERNELS(blocked_##k, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, k, set_block, test_block, find_blocks)

LANE_KERNELS(5)
LANE_KERNELS(6)
LANE_KERNELS(7)
LANE_KERNELS(8)
KERNELS(classic_any, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_plainly)
KERNELS(banded_any, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_plainly)
KERNELS(blocked_any, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, ANY, set_block, test_block, find_blocks)
KERNELS(blocked_few, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, ANY, set_bits, test_bits, find_bits)

skm_kernels skm_bit_kernels_avx2(const skm_grid *grid, skm_layout layout) {
    static by_layout lanes[] = {LAYOUTS(_5), LAYOUTS(_6), LAYOUTS(_7), LAYOUTS(_8)};
    static by_layout any = LAYOUTS(_any);
    if (layout == SKM_LAYOUT_BLOCKED && grid->hashes < LEAST_BLOCK_LANES) {
        return blocked_few;
    }
    return skm_suits_lanes(grid) ? *lanes[grid->hashes - SKM_LEAST_LANES][layout] : *any[layout];
}
#endif
