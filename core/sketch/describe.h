/* A sketch's parameters and state as named figures, for info, plan, status and HTTP. */
#ifndef SKM_CORE_SKETCH_DESCRIBE_H
#define SKM_CORE_SKETCH_DESCRIBE_H

#include "core/sketch/figures.h"
#include "core/sketch/sketch.h"

/* Each of these three starts `out` afresh. */

/* kind, the size options, seed, the key options and bytes. Quick. */
void skm_describe_shape(const skm_shape *shape, skm_description *out);

/* The same, then the error to expect at capacity. `zipf` is the option, which no shape keeps, or 0. */
void skm_describe_plan(const skm_shape *shape, double zipf, skm_description *out);

/* The same as the shape's, then total, distinct, fill, the error now, saturated and overfull, where the
 * kind has them. `cell_stats` must cover the whole body, or be NULL to have it made here. */
void skm_describe_sketch(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out);

/* Adds a range of words to `cell_stats`, so that a large sketch can be described without a long pause. Cut
 * the ranges at multiples of 64 words. */
void skm_cell_stats_add_words(const skm_sketch *sketch, uint64_t first, uint64_t count,
                              skm_cell_stats *cell_stats);

#endif
