/* HyperLogLog (Flajolet, Fusy, Gandouet and Meunier 2007), read with the estimator of Ertl, "New cardinality
 * estimation algorithms for HyperLogLog sketches" (2017), which needs no switch between ranges.
 *
 * Layout: 2^P registers of one byte. The hash's top P bits choose the register, which keeps the greatest
 * value seen of 1 + the leading zeros of the other 64 - P bits, so at most 65 - P.
 * Guarantee: a relative standard error near 1.04 / sqrt(2^P). Union takes each register's maximum, and
 * equals the sketch of the whole input. */
#include "core/sketch/kinds/distinct.h"

#include <math.h>

#include "core/base/spelling.h"
#include "core/sketch/cells/hash.h"
#include "core/sketch/kind.h"

enum { LEAST_PRECISION = 4, DEFAULT_PRECISION = 14, MOST_PRECISION = 20 };

static uint32_t precision_of(const skm_shape *shape) {
    return (uint32_t)__builtin_ctzll(shape->cells);
}

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    uint32_t precision = options->precision != 0 ? options->precision : DEFAULT_PRECISION;
    if (precision < LEAST_PRECISION || precision > MOST_PRECISION) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be from %d to %d", SKM_SPELL("precision"),
                        LEAST_PRECISION, MOST_PRECISION);
    }
    shape->layout = SKM_LAYOUT_CLASSIC;
    shape->cells = (uint64_t)1 << precision;
    shape->hashes = 1;
    shape->cell_bits = 8;
    return SKM_OK;
}

static bool valid(const skm_shape *shape) {
    uint32_t precision = precision_of(shape);
    return shape->layout == SKM_LAYOUT_CLASSIC && shape->hashes == 1 && shape->cell_bits == 8 &&
           shape->cells == (uint64_t)1 << precision && precision >= LEAST_PRECISION &&
           precision <= MOST_PRECISION;
}

static uint64_t limit(const skm_shape *shape) {
    return 65 - precision_of(shape);
}

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, "precision", precision_of(shape));
}

static void plan(const skm_shape *shape, skm_description *out) {
    skm_put_real(out, "relative_error", 1.04 / sqrt((double)shape->cells));
}

/* What the empty registers, a share x < 1 of all, stand for: x + x^2 + 2x^4 + 4x^8 + ... */
static double empty_weight(double x) {
    double sum = x;
    for (int i = 0; i < 64; i++) {
        x *= x;
        sum += ldexp(x, i);
    }
    return sum;
}

/* Full registers need no correction of their own: they take some 2^64 keys. */
static double estimate(const skm_sketch *sketch) {
    uint64_t holding[64] = {0};
    for (uint64_t cell = 0; cell < sketch->shape.cells; cell++) {
        holding[skm_cell_get(&sketch->grid, cell)]++;
    }
    if (holding[0] == sketch->shape.cells) {
        return 0;
    }
    double registers = (double)sketch->shape.cells;
    double sum = 0;
    for (uint64_t value = sketch->grid.limit; value > 0; value--) {
        sum = (sum + (double)holding[value]) / 2;
    }
    sum += registers * empty_weight((double)holding[0] / registers);
    return registers * registers / (2 * M_LN2 * (1 + 1.079 / registers) * sum);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    double keys = round(estimate(sketch));
    skm_put_whole(out, "distinct",
                  keys < (double)sketch->totals.total ? (uint64_t)keys : sketch->totals.total);
    skm_put_real(out, "fill", (double)cell_stats->used / (double)sketch->shape.cells);
    plan(&sketch->shape, out);
}

static int value_of(uint64_t hash, uint32_t precision) {
    return 1 + __builtin_clzll(hash << precision | (uint64_t)1 << (precision - 1));
}

bool skm_distinct_would_change(const skm_sketch *sketch, skm_key key) {
    const uint32_t precision = precision_of(&sketch->shape);
    const uint64_t hash = skm_hash_key(key, sketch->shape.seed);
    return value_of(hash, precision) > ((const uint8_t *)sketch->grid.words)[hash >> (64 - precision)];
}

static void add(skm_sketch *sketch, const skm_cell_updates *keys) {
    uint8_t *registers = (uint8_t *)sketch->grid.words;
    uint32_t precision = precision_of(&sketch->shape);
    for (size_t i = 0; i < keys->count; i++) {
        uint64_t hash = keys->hashes[i];
        int value = value_of(hash, precision);
        if (value > registers[hash >> (64 - precision)]) {
            registers[hash >> (64 - precision)] = (uint8_t)value;
        }
    }
}

static const skm_cell_ops cells = {.limit = limit, .add = add, .merge = skm_merge_cells};

const skm_kind_ops skm_distinct_ops = {
    .name = "distinct",
    .options = SKM_OPTION_PRECISION,
    .merges = {SKM_MERGE_UNION},
    .size = size,
    .valid = valid,
    .parameters = parameters,
    .plan = plan,
    .state = state,
    .cells = &cells,
};
