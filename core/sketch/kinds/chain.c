/* Threshold filter chain (Talbot and Osborne): L Bloom filters, of which filter j holds the keys seen at
 * least j times.
 *
 * Layout: the filters share their positions, so they are stored as one array of levels, where bit i of
 * filter j is cell[i] >= j. Cells have 4, 8, 16 or 32 bits, the fewest that hold L, in blocks of 128. Adding
 * a key lifts its lowest cells by one, which is conservative update.
 * Guarantee: the level is never below min(count, L). It is above that only if other keys share every one of
 * the key's cells. That is a Bloom filter's false positive, and does not depend on how the input was
 * sharded, so the chain is sized as a filter and its rate holds for any number of workers.
 * Shards merge by addition. Union takes each cell's maximum, and means "so often in some one shard". */
#include "core/sketch/kinds/bloom_sizing.h"

enum { DEFAULT_LEVELS = 15 }; /* the most that the narrowest cells hold */

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    shape->levels = options->levels != 0 ? options->levels : DEFAULT_LEVELS;
    return skm_levels_size(skm_chain_ops.name, options, shape, error);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    skm_bloom_state(sketch, cell_stats, out);
    skm_put_saturation(sketch, cell_stats, NULL, out); /* reaching the top level is what a chain is for */
    skm_put_flag(out, "union", sketch->totals.peaks);
}

static void add(skm_sketch *sketch, const skm_cell_updates *keys) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0; i < keys->count; i++) {
        uint64_t level = skm_grid_least(&grid, keys->hashes[i]);
        if (level < grid.limit) {
            skm_grid_raise(&grid, keys->hashes[i],
                           level + skm_min(skm_weight_at(keys, i), grid.limit - level));
        }
    }
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    (void)estimator;
    skm_answer found = skm_answer_at_most(&sketch->grid, skm_grid_least(&sketch->grid, hash));
    if (sketch->totals.peaks && found.value != 0) {
        found.upper = 0;
        found.flags &= ~(uint32_t)SKM_ANSWER_UPPER;
    }
    return found;
}

static const skm_cell_ops cells = {
    .limit = skm_levels_limit,
    .order_matters = true,
    .add = add,
    .answer = answer,
    .merge = skm_merge_cells,
};

const skm_kind_ops skm_chain_ops = {
    .name = "chain",
    .options = SKM_FILTER_RATE_OPTIONS | SKM_OPTION_LEVELS,
    .size_options = SKM_OPTION_CAPACITY,
    .merges = {SKM_MERGE_ADD, SKM_MERGE_UNION},
    .size = size,
    .choose_size = skm_bloom_choose_size,
    .valid = skm_levels_valid,
    .parameters = skm_levels_parameters,
    .plan = skm_bloom_plan,
    .state = state,
    .cells = &cells,
};
