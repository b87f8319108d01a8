/* Bloom filter (Bloom 1970; the blocked layout is from Putze, Sanders and Singler 2007).
 *
 * Layout: one bit a cell, in any layout of grid.h; a block is one cache line of 512 bits.
 * Guarantee: a key that was added is always found. Another is found at the rate that rates.c gives, which
 * for a large classic filter is (1 - e^(-kn/m))^k. Union is OR and equals the filter of the whole input.
 * Intersection is AND: it keeps every common key, and more others than a filter of just those would. */
#include "core/sketch/cells/bits.h"
#include "core/sketch/kinds/bloom_sizing.h"

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    shape->cell_bits = 1;
    return skm_bloom_size(skm_bloom_ops.name, options, shape, error);
}

static bool valid(const skm_shape *shape) {
    return shape->cell_bits == 1;
}

static skm_status prepare(skm_sketch *sketch, skm_error *error) {
    (void)error;
    sketch->kernels = skm_bit_kernels(&sketch->grid, sketch->shape.layout);
    return SKM_OK;
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    (void)estimator;
    return (skm_answer){.value = skm_grid_least(&sketch->grid, hash)};
}

static const skm_cell_ops cells = {
    .prepare = prepare,
    .add_cells = skm_add_to_cells,
    .answer = answer,
    .merge = skm_merge_cells,
};

const skm_kind_ops skm_bloom_ops = {
    .name = "bloom",
    .options = SKM_FILTER_OPTIONS,
    .size_options = SKM_FILTER_SIZE_OPTIONS,
    .merges = {SKM_MERGE_UNION, SKM_MERGE_INTERSECT},
    .size = size,
    .choose_size = skm_bloom_choose_size,
    .valid = valid,
    .parameters = skm_bloom_parameters,
    .plan = skm_bloom_plan,
    .state = skm_bloom_state,
    .cells = &cells,
};
