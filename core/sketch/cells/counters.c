#include "core/sketch/cells/counters.h"

#include "core/sketch/cells/grid_avx512.h"
#include "core/sketch/cells/hash.h"

SKM_INLINE skm_status add_hash(const skm_grid *given, uint64_t hash) {
    const skm_grid grid = *given;
    skm_add_to_counters(&grid, hash, 1);
    return SKM_OK;
}

SKM_KEY_FUNCTION(, skm_status, add_one, add_hash)

#if defined(__x86_64__)
SKM_TARGET_AVX512 SKM_INLINE skm_status add_hash_lanes(const skm_grid *given, uint64_t hash) {
    const skm_grid grid = *given;
    skm_word_lanes cells;
    skm_store_lanes(&cells, _mm512_srli_epi64(skm_key_cells(&grid, hash), 32));
    for (uint32_t row = 0; row < SKM_LANES && (row < SKM_LEAST_LANES || row < grid.hashes); row++) {
        if (__builtin_expect(++grid.words[cells.at[row]] == 0, 0)) {
            __asm__ volatile("" : : : "memory"); /* lets the increment be one instruction */
            grid.words[cells.at[row]] = UINT64_MAX;
        }
    }
    return SKM_OK;
}

SKM_KEY_FUNCTION(SKM_TARGET_AVX512, skm_status, add_one_lanes, add_hash_lanes)

/* With a constant depth this unrolls. AVX2 has no 64-bit product, and its lanes are slower than this. */
SKM_INLINE void count_once(const skm_grid *grid, uint32_t depth, uint64_t hash) {
    uint64_t *row = grid->words;
    for (uint32_t left = depth; left > 0; left--, row += grid->range, hash = skm_grid_step(hash)) {
        uint64_t *cell = row + skm_scale(hash, grid->range);
        if (__builtin_expect(++*cell == 0, 0)) {
            __asm__ volatile("" : : : "memory"); /* as above */
            *cell = UINT64_MAX;
        }
    }
}

SKM_INLINE void count_many(const skm_grid *given, uint32_t depth, const uint64_t *hashes, size_t count) {
    const skm_grid grid = *given;
    for (size_t i = 0; i < count; i++) {
        count_once(&grid, depth, hashes[i]);
    }
}

#define DEPTH_KERNELS(depth)                                                                                 \
    SKM_INLINE skm_status add_hash_##depth(const skm_grid *given, uint64_t hash) {                           \
        const skm_grid grid = *given;                                                                        \
        count_once(&grid, depth, hash);                                                                      \
        return SKM_OK;                                                                                       \
    }                                                                                                        \
    SKM_KEY_FUNCTION(SKM_TARGET_AVX2, skm_status, add_one_##depth, add_hash_##depth)                         \
    SKM_TARGET_AVX2 static void add_##depth(const skm_grid *grid, const uint64_t *hashes, size_t count) {    \
        count_many(grid, depth, hashes, count);                                                              \
    }

DEPTH_KERNELS(4)
DEPTH_KERNELS(5)
DEPTH_KERNELS(6)
DEPTH_KERNELS(7)
DEPTH_KERNELS(8)

static const skm_kernels by_depth[] = {
    [4] = {.add_one = add_one_4, .add = add_4}, [5] = {.add_one = add_one_5, .add = add_5},
    [6] = {.add_one = add_one_6, .add = add_6}, [7] = {.add_one = add_one_7, .add = add_7},
    [8] = {.add_one = add_one_8, .add = add_8},
};
#endif

skm_kernels skm_counter_kernels(const skm_grid *grid) {
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    uint32_t depth = grid->hashes;
    if (path == SKM_SIMD_AVX512 && skm_suits_lanes(grid)) {
        return (skm_kernels){.add_one = add_one_lanes};
    }
    if (path == SKM_SIMD_AVX2 && depth < SKM_LENGTH(by_depth) && by_depth[depth].add != NULL) {
        return by_depth[depth];
    }
#else
    (void)grid;
#endif
    return (skm_kernels){.add_one = add_one};
}
