/* Count-min sketch (Cormode and Muthukrishnan 2005).
 *
 * Layout: d rows of w cells, one row after another, which is the banded layout of grid.h. Cells are u64,
 * u32 or doubles, and saturate at their type's largest finite value.
 * Guarantee: the least of a key's cells is never below its count (saturation and rounding of doubles
 * aside). With probability 1 - e^-d it is above by at most e * N / w, where N is the total.
 *
 * The plain sketch is linear, so sums, differences, multiples and inner products of sketches are those of
 * their streams. Conservative update (Estan and Varghese 2002) raises only the cells that must rise. Its
 * answers are closer and sums of it still never count too low, but the rest is lost. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "core/base/spelling.h"
#include "core/base/units.h"
#include "core/sketch/cells/counters.h"
#include "core/sketch/kinds/bloom_sizing.h"
#include "core/sketch/linear.h"

#define DEFAULT_DELTA 0.01

/* ---- Sizing ---- */

static uint32_t depth_for(const skm_sketch_options *options) {
    double delta = options->delta != 0 ? options->delta : DEFAULT_DELTA;
    /* The slack keeps a delta of e^-10, as a double holds it, from costing an eleventh row. */
    return options->depth != 0 ? options->depth : (uint32_t)fmax(1, ceil(-log(delta) - 1e-9));
}

/* Under a Zipf law the keys past the k heaviest hold at most N * k^(1-z). A row then fails with probability
 * at most k/w + k^(1-z)/(w * epsilon), and k = epsilon^(-1/z) with w = 2ek makes that 1/e. */
static double width_for(const skm_sketch_options *options) {
    if (options->width != 0) {
        return (double)options->width;
    }
    if (options->capacity != 0) {
        return ceil(M_E * (double)options->capacity);
    }
    double any_stream = ceil(M_E / options->epsilon);
    return options->zipf == 0 ? any_stream
                              : fmin(any_stream, ceil(2 * M_E * pow(options->epsilon, -1 / options->zipf)));
}

static skm_status check_sizings(const skm_sketch_options *options, skm_error *error) {
    if (options->depth != 0 && options->delta != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s contradicts %s: give one of them", SKM_SPELL("depth"),
                        SKM_SPELL("delta"));
    }
    int sizings = (options->epsilon != 0) + (options->width != 0) + (options->capacity != 0);
    if (sizings > 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s contradicts %s: each sets the width",
                        SKM_SPELL(options->epsilon != 0 ? "epsilon" : "width"),
                        SKM_SPELL(options->capacity != 0 ? "capacity" : "width"));
    }
    if (options->zipf != 0 && options->epsilon == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s goes with %s, the error to stay within",
                        SKM_SPELL("zipf"), SKM_SPELL("epsilon"));
    }
    if (sizings == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "countmin needs a size: give %s, %s or %s",
                        SKM_SPELL("epsilon"), SKM_SPELL("width"), SKM_SPELL("capacity"));
    }
    return SKM_OK;
}

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    SKM_TRY(check_sizings(options, error));
    shape->layout = SKM_LAYOUT_BANDED;
    shape->hashes = depth_for(options);
    shape->cell_bits = options->cells == SKM_CELLS_U32 ? 32 : 64;
    shape->real = options->cells == SKM_CELLS_F64;
    shape->conservative = options->conservative != 0;
    shape->capacity = options->capacity;
    if (shape->hashes > SKM_HASHES_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s %g needs more than %d rows, the limit",
                        SKM_SPELL("delta"), options->delta, SKM_HASHES_MAX);
    }
    double width = width_for(options);
    if (width * shape->hashes * shape->cell_bits > (double)SKM_BODY_BITS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "a width of %.3g asks for more than 1 PiB, the limit for a sketch", width);
    }
    shape->cells = (uint64_t)width * shape->hashes;
    return SKM_OK;
}

static void choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes) {
    uint64_t most_width = most_bytes / depth_for(options) / (options->cells == SKM_CELLS_U32 ? 4 : 8);
    if (M_E * (double)distinct <= (double)most_width) {
        options->capacity = distinct;
    } else {
        options->width = skm_max(most_width, 1);
    }
}

static bool valid(const skm_shape *shape) {
    return shape->layout == SKM_LAYOUT_BANDED &&
           (shape->cell_bits == 64 || (shape->cell_bits == 32 && !shape->real));
}

static uint64_t limit(const skm_shape *shape) {
    return shape->real ? skm_bits_of(DBL_MAX) : UINT64_MAX >> (64 - shape->cell_bits);
}

/* ---- Describing ---- */

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, "depth", shape->hashes);
    skm_put_whole(out, "width", shape->cells / shape->hashes);
    skm_put_text(out, "cells",
                 skm_cell_type_name(shape->real              ? SKM_CELLS_F64
                                    : shape->cell_bits == 32 ? SKM_CELLS_U32
                                                             : SKM_CELLS_U64));
    skm_put_flag(out, "conservative", shape->conservative);
}

static void plan(const skm_shape *shape, skm_description *out) {
    skm_put_real(out, "epsilon", M_E * shape->hashes / (double)shape->cells);
    skm_put_real(out, "delta", exp(-(double)shape->hashes));
}

/* The inverse of width_for. */
static void plan_zipf(const skm_shape *shape, double zipf, skm_description *out) {
    double any_stream = M_E * shape->hashes / (double)shape->cells;
    skm_put_real(out, "zipf", zipf);
    skm_put_real(out, "zipf_epsilon", fmin(any_stream, pow(2 * any_stream, zipf)));
}

static double total_of(const skm_sketch *sketch) {
    return sketch->shape.real ? sketch->totals.real_total : (double)sketch->totals.total;
}

/* Epsilon times N. */
static double excess_of(const skm_sketch *sketch) {
    return total_of(sketch) * fmin(1, M_E / (double)sketch->grid.range);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    const skm_shape *shape = &sketch->shape;
    bool overfull = skm_put_occupancy(sketch, cell_stats, shape->capacity, out);
    double inexact = pow((double)cell_stats->used / (double)shape->cells, shape->hashes);
    plan(shape, out);
    if (!skm_total_saturated(sketch)) {
        skm_put_real(out, "max_error", excess_of(sketch));
    }
    skm_put_real(out, "expected_fp", inexact);
    skm_put_flag(out, "overfull", overfull);
    if (overfull) {
        skm_put_warning(
            out,
            "the sketch is past its capacity of %s keys: about %.3g%% of its answers are now too high, as a rule by at most %.3g; build it with a larger %s",
            skm_count_text(shape->capacity).text, 100 * inexact, excess_of(sketch), SKM_SPELL("capacity"));
    }
    char remedy[64];
    snprintf(remedy, sizeof remedy, "; %s u64 counts further", SKM_SPELL("cells"));
    skm_put_saturation(sketch, cell_stats, shape->cell_bits == 32 ? remedy : "", out);
}

/* ---- Adding ---- */

static uint64_t add_reals(uint64_t a, double b) {
    double sum = skm_real_of(a) + b;
    return skm_bits_of(sum < DBL_MAX ? sum : DBL_MAX);
}

static double real_weight_at(const skm_cell_updates *keys, size_t i) {
    return keys->weights != NULL ? skm_real_of(keys->weights[i]) : 1;
}

static void add_f64(const skm_grid *grid, uint64_t hash, double weight) {
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t i = 0; i < grid->hashes; i++) {
        uint64_t *cell = grid->words + skm_walk_next(grid, &walk);
        *cell = add_reals(*cell, weight);
    }
}

static void add_conservatively(const skm_sketch *sketch, const skm_cell_updates *keys) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0; i < keys->count; i++) {
        uint64_t least = skm_grid_least(&grid, keys->hashes[i]);
        skm_grid_raise(&grid, keys->hashes[i],
                       sketch->shape.real ? add_reals(least, real_weight_at(keys, i))
                                          : least + skm_min(skm_weight_at(keys, i), grid.limit - least));
    }
}

static void add(skm_sketch *sketch, const skm_cell_updates *batch) {
    const skm_grid grid = sketch->grid;
    const skm_cell_updates keys = *batch;
    if (sketch->shape.conservative) {
        add_conservatively(sketch, &keys);
    } else if (sketch->shape.real) {
        for (size_t i = 0; i < keys.count; i++) {
            add_f64(&grid, keys.hashes[i], real_weight_at(&keys, i));
        }
    } else if (grid.cell_bits == 64) {
        for (size_t i = 0; i < keys.count; i++) {
            skm_add_to_counters(&grid, keys.hashes[i], skm_weight_at(&keys, i));
        }
    } else {
        for (size_t i = 0; i < keys.count; i++) {
            skm_grid_add(&grid, keys.hashes[i], skm_weight_at(&keys, i));
        }
    }
}

static skm_status prepare(skm_sketch *sketch, skm_error *error) {
    (void)error;
    if (sketch->shape.cell_bits == 64 && !sketch->shape.real && !sketch->shape.conservative) {
        sketch->kernels = skm_counter_kernels(&sketch->grid);
    }
    return SKM_OK;
}

static void add_cells(skm_sketch *sketch, const skm_cell_updates *cells) {
    if (!sketch->shape.real) {
        skm_add_to_cells(sketch, cells);
        return;
    }
    for (size_t i = 0; i < cells->count; i++) {
        uint64_t *cell = sketch->grid.words + cells->hashes[i];
        *cell = add_reals(*cell, real_weight_at(cells, i));
    }
}

/* ---- Asking ---- */

static double value_of(const skm_sketch *sketch, uint64_t cell) {
    return sketch->shape.real ? skm_real_of(cell) : (double)cell;
}

/* How far the estimate of Deng and Rafiei (2007) lies below `least`: never negative, never past it. They take
 * (N - cell) / (w - 1) off each cell, which keeps the cells' order, so the median can be taken first. Working
 * from `least` keeps counts past 2^53 from losing their low digits. */
static double bias_of(const skm_sketch *sketch, uint64_t hash, uint64_t least) {
    const skm_grid *grid = &sketch->grid;
    uint64_t sorted[SKM_HASHES_MAX] = {0};
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t row = 0; row < grid->hashes; row++) {
        uint64_t cell = skm_cell_get(grid, skm_walk_next(grid, &walk));
        uint32_t at = row;
        for (; at > 0 && sorted[at - 1] > cell; at--) {
            sorted[at] = sorted[at - 1];
        }
        sorted[at] = cell;
    }
    uint64_t upper_middle = sorted[grid->hashes / 2];
    if (grid->range == 1 || upper_middle == grid->limit || skm_total_saturated(sketch)) {
        return 0;
    }
    double median = value_of(sketch, sorted[(grid->hashes - 1) / 2]) / 2 + value_of(sketch, upper_middle) / 2;
    double noise = (total_of(sketch) - median) / (double)(grid->range - 1);
    return fmin(fmax(noise - (median - value_of(sketch, least)), 0), value_of(sketch, least));
}

/* least - amount, where the amount is not negative, or 0. */
static uint64_t less(uint64_t least, double amount) {
    return amount < (double)least ? least - skm_min(least, (uint64_t)amount) : 0;
}

static skm_answer answer(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator) {
    uint64_t least = skm_grid_least(&sketch->grid, hash);
    skm_answer found = skm_answer_at_most(&sketch->grid, least);
    double bias = estimator == SKM_ESTIMATOR_DEBIASED ? bias_of(sketch, hash, least) : 0;
    double excess = skm_total_saturated(sketch) ? INFINITY : excess_of(sketch);
    found.flags |= SKM_ANSWER_LOWER;
    if (sketch->shape.real) {
        return (skm_answer){
            .real_value = skm_real_of(least) - bias,
            .real_lower = fmax(0, skm_real_of(least) - fmax(excess, bias)),
            .real_upper = skm_real_of(found.upper),
            .flags = found.flags | SKM_ANSWER_REAL,
        };
    }
    found.value = less(least, bias + 0.5);
    found.lower = skm_min(less(least, excess), found.value);
    return found;
}

static const skm_cell_ops cells = {
    .limit = limit,
    .add = add,
    .add_cells = add_cells,
    .answer = answer,
    .prepare = prepare,
    .merge = skm_linear_merge,
    .underflows = skm_linear_underflows,
    .dot = skm_linear_dot,
};

const skm_kind_ops skm_countmin_ops = {
    .name = "countmin",
    .options = SKM_OPTION_CAPACITY | SKM_OPTION_EPSILON | SKM_OPTION_DELTA | SKM_OPTION_ZIPF |
               SKM_OPTION_WIDTH | SKM_OPTION_DEPTH | SKM_OPTION_CELLS | SKM_OPTION_CONSERVATIVE,
    .size_options = SKM_OPTION_CAPACITY | SKM_OPTION_EPSILON | SKM_OPTION_ZIPF | SKM_OPTION_WIDTH,
    .merges = {SKM_MERGE_ADD, SKM_MERGE_SUBTRACT},
    .linear = true,
    .size = size,
    .choose_size = choose_size,
    .valid = valid,
    .parameters = parameters,
    .plan = plan,
    .plan_zipf = plan_zipf,
    .state = state,
    .cells = &cells,
};
