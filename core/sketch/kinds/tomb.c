/* Talbot-Osborne-Morris-Bloom counter (Van Durme and Lall 2009): a chain whose keys rise from level j with
 * probability base^-j.
 *
 * Layout: as a chain's. Level j stands for v(j) occurrences: v(0) = 0 and v(j+1) = v(j) * base + 1.
 * Guarantee: for a key with a cell of its own, the estimate's mean is the true count, and its relative
 * standard deviation is at most about sqrt((base - 1) / 2). There are no hard bounds, but 0 means absent.
 *
 * Steps, weights and merges are one operation: add to v(level), then round to one of the two nearest levels
 * with the odds that keep the mean. With base 2, 3 + 7 = 10 lies 3/8 of the way from 7 to 15, and becomes
 * 15 with probability 3/8. A query takes a minimum, and rounding a key's cells apart would drag that down,
 * so in a merge all cells of a block share one coin. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/random.h"
#include "core/base/spelling.h"
#include "core/sketch/kinds/bloom_sizing.h"

#define DEFAULT_BASE 2.0
#define DEFAULT_REACH 0x1p40 /* the count that the default levels reach */
#define MOST_REACH 1e300
enum { MOST_LEVELS = 65535 };

static double reach_of(double base, uint32_t levels) {
    return (pow(base, levels) - 1) / (base - 1);
}

static bool valid(const skm_shape *shape) {
    return skm_levels_valid(shape) && shape->levels <= MOST_LEVELS && shape->base > 1 &&
           reach_of(shape->base, shape->levels) <= MOST_REACH;
}

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    shape->base = options->base != 0 ? options->base : DEFAULT_BASE;
    shape->levels = options->levels;
    if (shape->levels == 0) {
        do {
            shape->levels++;
        } while (shape->levels < MOST_LEVELS && reach_of(shape->base, shape->levels) + 1 < DEFAULT_REACH);
    }
    if (shape->levels > MOST_LEVELS) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be at most %d for tomb", SKM_SPELL("levels"),
                        MOST_LEVELS);
    }
    if (reach_of(shape->base, shape->levels) > MOST_REACH) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s %u with %s %g would count past %g: lower one",
                        SKM_SPELL("levels"), shape->levels, SKM_SPELL("base"), shape->base, MOST_REACH);
    }
    return skm_levels_size(skm_tomb_ops.name, options, shape, error);
}

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_real(out, "base", shape->base);
    skm_levels_parameters(shape, out);
}

static void put_accuracy(const skm_shape *shape, skm_description *out) {
    skm_put_real(out, "max_count", reach_of(shape->base, shape->levels));
    skm_put_real(out, "relative_error", sqrt((shape->base - 1) / 2));
}

static void plan(const skm_shape *shape, skm_description *out) {
    skm_bloom_plan(shape, out);
    put_accuracy(shape, out);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    skm_bloom_state(sketch, cell_stats, out);
    put_accuracy(&sketch->shape, out);
    char remedy[64];
    snprintf(remedy, sizeof remedy, "; more %s count further", SKM_SPELL("levels"));
    skm_put_saturation(sketch, cell_stats, remedy, out);
}

/* `extra` is the table of v. */
static skm_status prepare(skm_sketch *sketch, skm_error *error) {
    double *values = calloc((size_t)sketch->shape.levels + 1, sizeof *values);
    if (values == NULL) {
        return skm_fail_memory(error);
    }
    for (uint32_t level = 0; level < sketch->shape.levels; level++) {
        /* Two statements, so that no compiler fuses them and rounds differently. */
        double scaled = values[level] * sketch->shape.base;
        values[level + 1] = scaled + 1;
    }
    sketch->extra = values;
    return SKM_OK;
}

static double toss(uint64_t state) {
    return (double)(skm_random_next(&state) >> 11) * 0x1p-53;
}

/* For one coin, the result never falls as v(level) + more rises: that is what keeps minima in step. */
static uint64_t level_after(const skm_sketch *sketch, uint64_t level, double more, double coin) {
    const double *values = sketch->extra;
    double sum = values[level] + more;
    uint64_t top = sketch->grid.limit;
    if (sum >= values[top]) {
        return top;
    }
    for (uint64_t above = values[level + 1] > sum ? level + 1 : top; above - level > 1;) {
        uint64_t middle = level + (above - level) / 2;
        *(values[middle] <= sum ? &level : &above) = middle;
    }
    return level + (coin * (values[level + 1] - values[level]) < sum - values[level]);
}

static void add(skm_sketch *sketch, const skm_cell_updates *keys) {
    const skm_grid grid = sketch->grid;
    uint64_t coins = *keys->coins;
    for (size_t i = 0; i < keys->count; i++) {
        /* The keys stir the coins, so that shards differ even if nobody seeded them apart. */
        coins = skm_grid_step(coins) + keys->hashes[i];
        uint64_t level = skm_grid_least(&grid, keys->hashes[i]);
        uint64_t next = level_after(sketch, level, (double)skm_weight_at(keys, i), toss(coins));
        if (next != level) {
            skm_grid_raise(&grid, keys->hashes[i], next);
        }
    }
    *keys->coins = coins;
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    (void)estimator;
    uint64_t level = skm_grid_least(&sketch->grid, hash);
    return (skm_answer){
        .real_value = ((const double *)sketch->extra)[level],
        .flags = SKM_ANSWER_REAL | (level == sketch->grid.limit ? SKM_ANSWER_SATURATED : 0),
    };
}

static uint64_t merge_word(const skm_sketch *sketch, uint64_t ours, uint64_t theirs, double coin) {
    const double *values = sketch->extra;
    uint64_t merged = 0;
    for (uint32_t shift = 0; shift < 64; shift += sketch->grid.cell_bits) {
        uint64_t a = ours >> shift & sketch->grid.mask;
        uint64_t b = theirs >> shift & sketch->grid.mask;
        merged |= (a == 0 || b == 0 ? a | b : level_after(sketch, skm_max(a, b), values[skm_min(a, b)], coin))
                  << shift;
    }
    return merged;
}

static void merge_words(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    const skm_grid *grid = &merge->into->grid;
    uint64_t block_words = skm_cell_word(grid, SKM_LEVEL_BLOCK_CELLS);
    for (size_t i = 0; i < count; i++) {
        if (words[i] != 0) {
            double coin = toss(merge->coins + (first + i) / block_words * SKM_GRID_MULTIPLIER);
            grid->words[first + i] = merge_word(merge->into, grid->words[first + i], words[i], coin);
        }
    }
}

static const skm_cell_ops cells = {
    .limit = skm_levels_limit,
    .order_matters = true,
    .prepare = prepare,
    .add = add,
    .answer = answer,
    .merge = merge_words,
};

const skm_kind_ops skm_tomb_ops = {
    .name = "tomb",
    .options = SKM_FILTER_RATE_OPTIONS | SKM_OPTION_LEVELS | SKM_OPTION_BASE | SKM_OPTION_COINS,
    .size_options = SKM_OPTION_CAPACITY,
    .merges = {SKM_MERGE_ADD},
    .size = size,
    .choose_size = skm_bloom_choose_size,
    .valid = valid,
    .parameters = parameters,
    .plan = plan,
    .state = state,
    .cells = &cells,
};
