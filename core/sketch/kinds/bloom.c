/* Bloom filter (Bloom 1970; the blocked layout is from Putze, Sanders and Singler 2007).
 *
 * Layout: one bit a cell, in any layout of grid.h; a block is one cache line of 512 bits.
 * Guarantee: a key that was added is always found. Another is found at the rate that rates.c gives, which
 * for a large classic filter is (1 - e^(-kn/m))^k. Union is OR and equals the filter of the whole input.
 * Intersection is AND: it keeps every common key, and more others than a filter of just those would. */
#include "core/sketch/filter.h"
#include "core/sketch/hash.h"

enum { PROBE_KEYS = 256 };

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    shape->cell_bits = 1;
    return skm_filter_size(options, shape, error);
}

static bool valid(const skm_shape *shape) {
    return shape->cell_bits == 1;
}

SKM_INLINE void set_bit(const skm_grid *grid, uint64_t bit) {
    grid->words[bit / 64] |= (uint64_t)1 << (bit % 64);
}

SKM_INLINE uint64_t get_bit(const skm_grid *grid, uint64_t bit) {
    return grid->words[bit / 64] >> (bit % 64) & 1;
}

SKM_INLINE void set_key(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t i = 0; i < grid->hashes; i++) {
        set_bit(grid, skm_walk_next(grid, &walk));
    }
}

SKM_INLINE bool has_key(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    uint64_t all = 1;
    for (uint32_t i = 0; i < grid->hashes; i++) {
        all &= get_bit(grid, skm_walk_next(grid, &walk));
    }
    return all != 0;
}

static void add(skm_sketch *sketch, const skm_hashed *keys) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0, count = keys->count; i < count; i++) {
        set_key(&grid, keys->hashes[i]);
    }
}

SKM_FLATTEN static skm_status add_one(skm_sketch *sketch, skm_key key) {
    const skm_grid grid = sketch->grid;
    set_key(&grid, skm_hash_key(key, sketch->shape.seed));
    return SKM_OK;
}

SKM_FLATTEN static bool contains(const skm_sketch *sketch, skm_key key) {
    return has_key(&sketch->grid, skm_hash_key(key, sketch->shape.seed));
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    (void)estimator;
    return (skm_answer){.value = has_key(&sketch->grid, hash)};
}

static const skm_cell_ops cells = {
    .add = add,
    .add_cells = skm_add_to_cells,
    .answer = answer,
    .add_one = add_one,
    .contains = contains,
    .merge = skm_merge_cells,
};

const skm_kind_ops skm_bloom_ops = {
    .name = "bloom",
    .options = SKM_FILTER_OPTIONS,
    .size_options = SKM_FILTER_SIZE_OPTIONS,
    .merges = {SKM_MERGE_UNION, SKM_MERGE_INTERSECT},
    .size = size,
    .choose_size = skm_filter_choose_size,
    .valid = valid,
    .parameters = skm_filter_parameters,
    .plan = skm_filter_plan,
    .state = skm_filter_state,
    .cells = &cells,
};
