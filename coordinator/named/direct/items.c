#include "coordinator/named/direct/items.h"

#include <math.h>
#include <stdlib.h>

#include "core/text/unicode/rewriter.h"

enum { STANDARD_ERRORS = 5 };

bool skm_keys_stay_as_is(const skm_key_options *options) {
    return options->split == SKM_SPLIT_LINE && !options->markers && !skm_rewriter_is_needed(options);
}

uint64_t skm_filter_items(const skm_sketch *filter) {
    const skm_shape *shape = skm_sketch_shape(filter);
    const uint64_t total = skm_sketch_totals(filter).total;
    skm_figure distinct;
    if (!skm_sketch_figure(filter, "distinct", &distinct)) {
        return total;
    }
    const double load = distinct.real * shape->hashes / (double)shape->cells;
    const double standard_error = sqrt((double)shape->cells * (expm1(load) - load)) / shape->hashes;
    return distinct.real + round(STANDARD_ERRORS * standard_error) >= (double)total ? total
                                                                                    : (uint64_t)distinct.real;
}

uint64_t skm_top_listed(const skm_sketch *top, uint64_t listed) {
    const skm_shape *shape = skm_sketch_shape(top);
    if (shape->tracked == 0) {
        return skm_sketch_row_count(top);
    }
    return listed != 0 ? skm_min(listed, shape->tracked) : shape->tracked;
}

skm_status skm_top_list(const skm_sketch *top, uint64_t listed, skm_top_row **rows, size_t *count,
                        skm_error *error) {
    *count = skm_min(skm_top_listed(top, listed), skm_sketch_row_count(top));
    *rows = calloc(*count + 1, sizeof **rows);
    size_t tracked = 0;
    return *rows != NULL ? skm_sketch_top(top, *rows, *count, &tracked, error) : skm_fail_memory(error);
}
