/* The result of `threshold` as a top sketch: see kinds/top.c. */
#include "core/sketch/kind.h"
#include "core/sketch/kinds/top_table.h"
#include "core/sketch/sketch.h"

skm_status skm_exact_top_new(uint64_t threshold, const skm_key_options *keys, skm_sketch **out,
                             skm_error *error) {
    SKM_TRY(skm_sketch_from_shape(&(skm_shape){.kind = SKM_TOP, .keys = *keys, .threshold = threshold}, out,
                                  error));
    ((skm_top_table *)(*out)->extra)->floor = threshold - 1;
    return SKM_OK;
}

skm_status skm_exact_top_add(skm_sketch *sketch, skm_key key, uint64_t count, skm_error *error) {
    skm_top_table *table = sketch->extra;
    SKM_TRY(skm_top_check_key(key, error));
    uint32_t hash = skm_top_hash(key);
    if (count <= table->floor || skm_top_find(table, key, hash) != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a row is under the threshold, or its key comes twice");
    }
    SKM_TRY(skm_top_reserve(table, 1, key.length, error));
    skm_top_insert(table, key, hash, count, count);
    sketch->totals.total = skm_add_saturating(sketch->totals.total, count);
    return SKM_OK;
}
