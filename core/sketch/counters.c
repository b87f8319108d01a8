#include "core/sketch/counters.h"

#include "core/sketch/grid_avx512.h"
#include "core/sketch/hash.h"

SKM_INLINE skm_status add_hash(skm_sketch *sketch, uint64_t hash) {
    const skm_grid grid = sketch->grid;
    skm_add_to_counters(&grid, hash, 1);
    return SKM_OK;
}

SKM_KEY_FUNCTION(, skm_status, add_one, skm_sketch, add_hash)

#if defined(__x86_64__)
SKM_TARGET_AVX512 SKM_INLINE skm_status add_hash_lanes(skm_sketch *sketch, uint64_t hash) {
    const skm_grid grid = sketch->grid;
    skm_lanes cells;
    skm_store_lanes(&cells, _mm512_srli_epi64(skm_key_cells(&grid, hash), 32));
    for (uint32_t row = 0; row < SKM_LANES && (row < SKM_LEAST_LANES || row < grid.hashes); row++) {
        if (__builtin_expect(++grid.words[cells.at[row]] == 0, 0)) {
            __asm__ volatile("" : : : "memory"); /* lets the increment be one instruction */
            grid.words[cells.at[row]] = UINT64_MAX;
        }
    }
    return SKM_OK;
}

SKM_KEY_FUNCTION(SKM_TARGET_AVX512, skm_status, add_one_lanes, skm_sketch, add_hash_lanes)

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

SKM_INLINE void count_many(const skm_sketch *sketch, uint32_t depth, const skm_hashed *batch) {
    const skm_grid grid = sketch->grid;
    const skm_hashed keys = *batch;
    for (size_t i = 0; i < keys.count; i++) {
        count_once(&grid, depth, keys.hashes[i]);
    }
}

#define DEPTH_KERNELS(depth)                                                                                 \
    SKM_INLINE skm_status add_hash_##depth(skm_sketch *sketch, uint64_t hash) {                              \
        const skm_grid grid = sketch->grid;                                                                  \
        count_once(&grid, depth, hash);                                                                      \
        return SKM_OK;                                                                                       \
    }                                                                                                        \
    SKM_KEY_FUNCTION(SKM_TARGET_AVX2, skm_status, add_one_##depth, skm_sketch, add_hash_##depth)             \
    SKM_TARGET_AVX2 static void add_##depth(skm_sketch *sketch, const skm_hashed *keys) {                    \
        if (keys->weights != NULL) {                                                                         \
            sketch->ops->cells->add(sketch, keys);                                                           \
        } else {                                                                                             \
            count_many(sketch, depth, keys);                                                                 \
        }                                                                                                    \
    }

DEPTH_KERNELS(4)
DEPTH_KERNELS(5)
DEPTH_KERNELS(6)
DEPTH_KERNELS(7)
DEPTH_KERNELS(8)

static const struct {
    skm_status (*add_one)(skm_sketch *sketch, skm_key key);
    void (*add)(skm_sketch *sketch, const skm_hashed *keys);
} by_depth[] = {
    [4] = {add_one_4, add_4}, {add_one_5, add_5}, {add_one_6, add_6}, {add_one_7, add_7}, {add_one_8, add_8}};
#endif

void skm_choose_counter_kernels(skm_sketch *sketch) {
    sketch->short_cuts.add_one = add_one;
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    uint32_t depth = sketch->grid.hashes;
    if (path == SKM_SIMD_AVX512 && skm_suits_lanes(&sketch->grid)) {
        sketch->short_cuts.add_one = add_one_lanes;
    } else if (path == SKM_SIMD_AVX2 && depth < SKM_LENGTH(by_depth) && by_depth[depth].add != NULL) {
        sketch->short_cuts.add_one = by_depth[depth].add_one;
        sketch->short_cuts.add = by_depth[depth].add;
    }
#endif
}
