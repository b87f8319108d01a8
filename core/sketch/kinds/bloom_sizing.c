#include "core/sketch/kinds/bloom_sizing.h"

#include <math.h>

#include "core/base/spelling.h"
#include "core/base/units.h"
#include "core/sketch/kinds/rates.h"

#define DEFAULT_FP 0.01

static skm_status size_by_bits(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    if (options->capacity != 0 || options->fp != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s contradicts %s: give %s and %s, or %s and %s",
                        SKM_SPELL(options->bits != 0 ? "bits" : "hashes"),
                        SKM_SPELL(options->capacity != 0 ? "capacity" : "fp"), SKM_SPELL("capacity"),
                        SKM_SPELL("fp"), SKM_SPELL("bits"), SKM_SPELL("hashes"));
    }
    if (options->bits == 0 || options->hashes == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s and %s go together", SKM_SPELL("bits"),
                        SKM_SPELL("hashes"));
    }
    shape->hashes = options->hashes;
    uint64_t granule = skm_bloom_granule(shape);
    if (options->bits > SKM_BODY_BITS_MAX / shape->cell_bits / granule * granule) {
        return skm_fail(error, SKM_ERROR_LIMIT, "%s asks for more than 1 PiB, the limit for a sketch",
                        SKM_SPELL("bits"));
    }
    shape->cells = (options->bits + granule - 1) / granule * granule;
    return SKM_OK;
}

skm_status skm_bloom_size(const char *kind, const skm_sketch_options *options, skm_shape *shape,
                          skm_error *error) {
    if (shape->layout == SKM_LAYOUT_DEFAULT) {
        shape->layout = options->layout != SKM_LAYOUT_DEFAULT ? options->layout : SKM_LAYOUT_CLASSIC;
    }
    if (options->bits != 0 || options->hashes != 0) {
        return size_by_bits(options, shape, error);
    }
    if (options->capacity == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s needs a size: give %s, the distinct keys to expect",
                        kind, SKM_SPELL("capacity"));
    }
    shape->capacity = options->capacity;
    shape->fp = options->fp != 0 ? options->fp : DEFAULT_FP;
    if ((double)shape->capacity * 0x1p-64 >= shape->fp) {
        return skm_fail(
            error, SKM_ERROR_LIMIT,
            "%s %g is out of reach for %s keys: their 64-bit hashes alone collide at a rate of %.2g",
            SKM_SPELL("fp"), shape->fp, skm_count_text(shape->capacity).text,
            (double)shape->capacity * 0x1p-64);
    }
    if (!skm_bloom_find_size(shape)) {
        return skm_fail(error, SKM_ERROR_LIMIT, "%s and %s ask for more than 1 PiB, the limit for a sketch",
                        SKM_SPELL("capacity"), SKM_SPELL("fp"));
    }
    return SKM_OK;
}

void skm_bloom_choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes) {
    (void)most_bytes;
    options->capacity = distinct;
}

void skm_bloom_parameters(const skm_shape *shape, skm_description *out) {
    skm_put_text(out, "layout", skm_layout_name(shape->layout));
    skm_put_whole(out, "bits", shape->cells);
    skm_put_whole(out, "hashes", shape->hashes);
}

/* One that was sized by its bits counts as full when half of them are set. */
static uint64_t capacity_of(const skm_shape *shape) {
    return shape->capacity != 0 ? shape->capacity : skm_max(1, (uint64_t)skm_bloom_keys(shape, 0.5));
}

void skm_bloom_plan(const skm_shape *shape, skm_description *out) {
    uint64_t capacity = capacity_of(shape);
    if (shape->capacity == 0) {
        skm_put_whole(out, "capacity", capacity);
    }
    skm_put_real(out, "bits_per_key", (double)shape->cells * shape->cell_bits / (double)capacity);
    skm_put_real(out, "expected_fp", skm_bloom_rate(shape, capacity));
}

bool skm_put_occupancy(const skm_sketch *sketch, const skm_cell_stats *cell_stats, uint64_t capacity,
                       skm_description *out) {
    const skm_shape *shape = &sketch->shape;
    double cells = (double)shape->cells;
    uint64_t most_keys = shape->real ? UINT64_MAX : sketch->totals.total;
    bool full = cell_stats->used >= shape->cells;
    if (!full) {
        double keys = round(skm_bloom_keys(shape, (double)cell_stats->used / cells));
        skm_put_whole(out, "distinct", skm_min(skm_max((uint64_t)keys, cell_stats->used != 0), most_keys));
    }
    skm_put_real(out, "fill", (double)cell_stats->used / cells);
    /* The cells in use vary less than a binomial does, so a sketch at its capacity stays under this. */
    double expected = skm_bloom_fill(shape, (double)capacity);
    double bound = cells * expected + 3.5 * sqrt(cells * expected * (1 - expected));
    return capacity != 0 && most_keys > capacity && (full || (double)cell_stats->used > bound);
}

void skm_bloom_state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    const skm_shape *shape = &sketch->shape;
    double rate = sketch->grid.blocks != 0
                      ? cell_stats->block_rates / (double)sketch->grid.blocks
                      : pow((double)cell_stats->used / (double)shape->cells, shape->hashes);
    uint64_t capacity = capacity_of(shape);
    bool overfull = skm_put_occupancy(sketch, cell_stats, capacity, out) && rate > shape->fp;
    skm_put_real(out, "expected_fp", rate);
    skm_put_flag(out, "overfull", overfull);
    if (overfull) {
        skm_put_warning(
            out,
            "the sketch is past its capacity of %s keys, and its false-positive rate is now %.3g%%; build it with %s %s",
            skm_count_text(capacity).text, 100 * rate, shape->capacity != 0 ? "a larger" : "more",
            SKM_SPELL(shape->capacity != 0 ? "capacity" : "bits"));
    }
}

void skm_put_saturation(const skm_sketch *sketch, const skm_cell_stats *cell_stats, const char *remedy,
                        skm_description *out) {
    skm_put_flag(out, "saturated", cell_stats->saturated != 0 || skm_total_saturated(sketch));
    skm_put_whole(out, "saturated_cells", cell_stats->saturated);
    if (cell_stats->saturated != 0 && remedy != NULL) {
        skm_put_warning(out, "%s of %s counters are saturated, and answers from them have no upper bound%s",
                        skm_count_text(cell_stats->saturated).text, skm_count_text(sketch->shape.cells).text,
                        remedy);
    }
}

static uint32_t bits_for_levels(uint32_t levels) {
    uint32_t bits = 4;
    while ((uint64_t)levels >> bits != 0) {
        bits *= 2;
    }
    return bits;
}

skm_status skm_levels_size(const char *kind, const skm_sketch_options *options, skm_shape *shape,
                           skm_error *error) {
    shape->layout = SKM_LAYOUT_BLOCKED;
    shape->cell_bits = bits_for_levels(shape->levels);
    return skm_bloom_size(kind, options, shape, error);
}

bool skm_levels_valid(const skm_shape *shape) {
    return shape->layout == SKM_LAYOUT_BLOCKED && shape->levels != 0 &&
           shape->cell_bits == bits_for_levels(shape->levels);
}

uint64_t skm_levels_limit(const skm_shape *shape) {
    return shape->levels;
}

void skm_levels_parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, "levels", shape->levels);
    skm_put_whole(out, "counters", shape->cells);
    skm_put_whole(out, "hashes", shape->hashes);
    skm_put_whole(out, "cell_bits", shape->cell_bits);
}
