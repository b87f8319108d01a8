/* What a shape allows, which depends on its kind. */
#ifndef SKM_CORE_SKETCH_CHECKS_H
#define SKM_CORE_SKETCH_CHECKS_H

#include "core/base/error.h"
#include "core/sketch/shape.h"

/* As the names in shape.h. */
const char *skm_kind_name(skm_kind kind);
/* From options, and then keys. Such kinds come first. */
bool skm_kind_can_be_built(skm_kind kind);

/* For a shape from a file or a socket; allocates nothing. All functions below need a shape that passes.
 * Fails with SKM_ERROR_DATA, or SKM_ERROR_VERSION for an unknown kind. */
skm_status skm_shape_check(const skm_shape *shape, skm_error *error);
skm_status skm_totals_check(const skm_shape *shape, const skm_totals *totals, skm_error *error);

/* SKM_ERROR_MISMATCH with the first difference, as "width 2048 differs from 4096" (a's value first). */
skm_status skm_shape_match(const skm_shape *a, const skm_shape *b, skm_error *error);

/* Turns SKM_MERGE_DEFAULT into the kind's own, and refuses an op or weight that the shape does not take. */
skm_status skm_shape_check_merge(const skm_shape *shape, skm_merge_op *op, double weight, skm_error *error);

/* Whether such a sketch answers queries with this estimator; takes keys; lets keys be removed. */
skm_status skm_shape_check_query(const skm_shape *shape, skm_estimator estimator, skm_error *error);
skm_status skm_shape_check_add(const skm_shape *shape, skm_error *error);
skm_status skm_shape_check_remove(const skm_shape *shape, skm_error *error);

/* The memory of a full sketch. For rows, an estimate that assumes short keys. */
uint64_t skm_shape_bytes(const skm_shape *shape);

/* The most that it takes once a file with such a body is loaded. */
uint64_t skm_shape_loaded_bytes(const skm_shape *shape, uint64_t rows, uint64_t body_bytes);

/* Refuses body words from outside that no sketch could hold, or that lie past its end. */
skm_status skm_shape_check_words(const skm_shape *shape, uint64_t first, const uint64_t *words, size_t count,
                                 skm_error *error);

/* Refuses a weight that the shape's cells cannot take; an operation that needs a plain linear sketch. */
skm_status skm_check_real_weight(const skm_shape *shape, double weight, skm_error *error);
skm_status skm_check_linear(const skm_shape *shape, const char *operation, skm_error *error);

#endif
