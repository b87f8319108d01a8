/* Weighted sums, differences and inner products of sketches whose cells are sums. */
#ifndef SKM_CORE_SKETCH_LINEAR_H
#define SKM_CORE_SKETCH_LINEAR_H

#include "core/sketch/kind.h"

/* One cell or total: ours plus or minus merge->weight times theirs. `limit` is where it saturates, and
 * stays. The values are the bits of doubles if the sketch's cells are doubles. */
uint64_t skm_linear_combine(const skm_merge *merge, uint64_t ours, uint64_t theirs, uint64_t limit);
bool skm_linear_too_small(const skm_merge *merge, uint64_t ours, uint64_t theirs, uint64_t limit);

/* For skm_cell_ops. */
void skm_linear_merge(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);
bool skm_linear_underflows(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);
void skm_linear_dot(const skm_sketch *a, const skm_sketch *b, skm_product *product);

/* What rounding may have taken from any f64 cell of the sketch; 0 for whole cells. */
double skm_linear_rounding(const skm_sketch *sketch);

#endif
