#include "core/sketch/describe.h"

#include <stdio.h>

#include "core/sketch/cells/words.h"
#include "core/sketch/kind_table.h"

static void put_shape(const skm_shape *shape, uint64_t bytes, skm_description *out) {
    skm_describe_identity(shape, true, out);
    skm_put_whole(out, "bytes", bytes);
}

void skm_describe_shape(const skm_shape *shape, skm_description *out) {
    put_shape(shape, skm_shape_bytes(shape), out);
}

void skm_describe_plan(const skm_shape *shape, double zipf, skm_description *out) {
    skm_describe_shape(shape, out);
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    ops->plan(shape, out);
    if (zipf != 0) {
        ops->plan_zipf(shape, zipf, out);
    }
}

static double power(double base, uint32_t exponent) {
    double result = 1;
    for (; exponent != 0; exponent /= 2, base *= base) {
        result *= exponent % 2 != 0 ? base : 1;
    }
    return result;
}

void skm_cell_stats_add_words(const skm_sketch *sketch, uint64_t first, uint64_t count,
                              skm_cell_stats *cell_stats) {
    const skm_grid *grid = &sketch->grid;
    uint64_t end = skm_min(first + count, sketch->word_count);
    uint64_t step = grid->blocks != 0 ? skm_cell_word(grid, grid->range) : count;
    for (; first < end; first += step) {
        skm_cell_counts counts = skm_words_count(grid, grid->words + first, skm_min(step, end - first));
        cell_stats->used += counts.used;
        cell_stats->saturated += counts.at_limit;
        if (grid->blocks != 0) {
            cell_stats->block_rates += power((double)counts.used / (double)grid->range, grid->hashes);
        }
    }
}

void skm_describe_sketch(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    skm_cell_stats whole = {0};
    if (cell_stats == NULL) {
        for (uint64_t at = 0, count; (count = skm_sketch_next_span(sketch, &at)) != 0; at += count) {
            skm_cell_stats_add_words(sketch, at, count, &whole);
        }
        cell_stats = &whole;
    }
    put_shape(&sketch->shape,
              sketch->ops->rows != NULL ? sketch->ops->rows->memory(sketch) : skm_shape_bytes(&sketch->shape),
              out);
    if (sketch->shape.real) {
        skm_put_real(out, "total", sketch->totals.real_total);
    } else {
        skm_put_whole(out, "total", sketch->totals.total);
    }
    sketch->ops->state(sketch, cell_stats, out);
    if (sketch->totals.whole_keys) {
        skm_put_flag(out, "whole_keys", true);
    }
    if (skm_total_saturated(sketch)) {
        skm_put_warning(out, "the total is saturated");
    }
}

static size_t give(const skm_description *description, skm_figure *figures, size_t capacity) {
    for (size_t i = 0; i < skm_min(capacity, description->count); i++) {
        figures[i] = description->figures[i];
    }
    return description->count;
}

size_t skm_sketch_describe(const skm_sketch *sketch, skm_figure *figures, size_t capacity) {
    skm_description description;
    skm_describe_sketch(sketch, NULL, &description);
    return give(&description, figures, capacity);
}

bool skm_sketch_figure(const skm_sketch *sketch, const char *name, skm_figure *figure) {
    skm_description description;
    skm_describe_sketch(sketch, NULL, &description);
    const skm_figure *found = skm_description_find(&description, name);
    if (found != NULL) {
        *figure = *found;
    }
    return found != NULL;
}

skm_status skm_sketch_plan(const skm_sketch_options *options, skm_figure *figures, size_t capacity,
                           size_t *count, skm_error *error) {
    skm_shape shape;
    SKM_TRY(skm_shape_from_options(options, &shape, error));
    skm_description description;
    skm_describe_plan(&shape, options->zipf, &description);
    *count = give(&description, figures, capacity);
    return SKM_OK;
}

bool skm_sketch_warning(const skm_sketch *sketch, char *text, size_t size) {
    skm_description description;
    skm_describe_sketch(sketch, NULL, &description);
    snprintf(text, size, "%s", description.warning);
    return description.warning[0] != '\0';
}
