#include <math.h>

#include "core/sketch/sketch.h"
#include "proto/exact/part.h"
#include "proto/os/system.h"

static uint64_t scaled(uint64_t seen, double share) {
    return (uint64_t)fmin((double)seen / share, 0x1p62);
}

skm_status skm_exact_plan(const skm_sketch *sample, double share, uint64_t threshold, uint64_t max_bytes,
                          skm_exact_part *plan, skm_error *error) {
    *plan = (skm_exact_part){0};
    skm_figure distinct;
    if (skm_sketch_kind(sample) != SKM_DISTINCT || !skm_sketch_figure(sample, "distinct", &distinct)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the sample must be a distinct sketch");
    }
    if (threshold == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the threshold must be at least 1");
    }
    if (!(share > 0 && share <= 1)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "share must be above 0 and at most 1");
    }
    skm_exact_head head = {.step = SKM_EXACT_PLAN,
                           .seed = skm_fresh_id(),
                           .sieve = {.threshold = threshold},
                           .keys = skm_sketch_shape(sample)->keys,
                           .shares = 1};
    if (threshold > 1) {
        head.sieve = skm_sieve_shape_for(threshold, scaled(skm_sketch_totals(sample).total, share),
                                         scaled(distinct.whole, share), max_bytes);
    }
    skm_buffer bytes = {0};
    skm_status status = skm_exact_part_begin(&head, &bytes, error);
    status = status == SKM_OK ? skm_exact_part_seal(&bytes, plan, error) : status;
    skm_buffer_release(&bytes);
    return status;
}
