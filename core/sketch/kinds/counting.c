/* Counting Bloom filter (Fan, Cao, Almeida and Broder 2000).
 *
 * Layout: counters of 4, 8 or 16 bits, in any layout of grid.h; a block is one cache line. A key adds its
 * weight once for each of its hashes, so twice to a counter that two of them share.
 * Guarantee: the least of a key's counters is never below its count, so long as only keys that were added
 * are removed. A counter that reaches its maximum stays there, since its true value is then unknown. */
#include <stdio.h>

#include "core/base/spelling.h"
#include "core/sketch/kinds/bloom_sizing.h"

static bool valid(const skm_shape *shape) {
    return shape->cell_bits == 4 || shape->cell_bits == 8 || shape->cell_bits == 16;
}

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    shape->cell_bits = options->cell_bits != 0 ? options->cell_bits : 4;
    if (!valid(shape)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be 4, 8 or 16", SKM_SPELL("cell_bits"));
    }
    return skm_bloom_size(skm_counting_ops.name, options, shape, error);
}

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, "cell_bits", shape->cell_bits);
    skm_bloom_parameters(shape, out);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    skm_bloom_state(sketch, cell_stats, out);
    char remedy[64];
    snprintf(remedy, sizeof remedy, "; a larger %s counts further", SKM_SPELL("cell_bits"));
    skm_put_saturation(sketch, cell_stats, sketch->shape.cell_bits < 16 ? remedy : "", out);
}

static void add(skm_sketch *sketch, const skm_cell_updates *keys) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0; i < keys->count; i++) {
        skm_grid_add(&grid, keys->hashes[i], skm_weight_at(keys, i));
    }
}

/* Adding undoes a removal exactly: a stuck counter was left alone, and any other has room again. */
static void restore(skm_sketch *sketch, uint64_t hash, uint64_t weight) {
    skm_grid_add(&sketch->grid, hash, weight);
}

static bool remove_key(skm_sketch *sketch, uint64_t hash, uint64_t weight) {
    skm_grid grid = sketch->grid;
    skm_walk walk = skm_walk_begin(&grid, hash);
    for (uint32_t done = 0; done < grid.hashes; done++) {
        uint64_t cell = skm_walk_next(&grid, &walk);
        uint64_t count = skm_cell_get(&grid, cell);
        if (count == grid.limit) {
            continue;
        }
        if (count < weight) {
            grid.hashes = done;
            skm_grid_add(&grid, hash, weight);
            return false;
        }
        skm_cell_change(&grid, cell, -weight);
    }
    return true;
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    (void)estimator;
    return skm_answer_at_most(&sketch->grid, skm_grid_least(&sketch->grid, hash));
}

static const skm_cell_ops cells = {
    .add = add,
    .add_cells = skm_add_to_cells,
    .remove = remove_key,
    .restore = restore,
    .answer = answer,
    .merge = skm_merge_cells,
    .underflows = skm_cells_underflow,
};

const skm_kind_ops skm_counting_ops = {
    .name = "counting",
    .options = SKM_FILTER_OPTIONS | SKM_OPTION_CELL_BITS,
    .size_options = SKM_FILTER_SIZE_OPTIONS,
    .merges = {SKM_MERGE_ADD, SKM_MERGE_SUBTRACT},
    .size = size,
    .choose_size = skm_bloom_choose_size,
    .valid = valid,
    .parameters = parameters,
    .plan = skm_bloom_plan,
    .state = state,
    .cells = &cells,
};
