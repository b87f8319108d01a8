/* What the kinds that are sized as Bloom filters share: bloom, counting, chain and tomb. */
#ifndef SKM_CORE_SKETCH_KINDS_BLOOM_SIZING_H
#define SKM_CORE_SKETCH_KINDS_BLOOM_SIZING_H

#include "core/sketch/kind.h"

enum {
    SKM_FILTER_RATE_OPTIONS = SKM_OPTION_CAPACITY | SKM_OPTION_FP,
    SKM_FILTER_OPTIONS = SKM_FILTER_RATE_OPTIONS | SKM_OPTION_BITS | SKM_OPTION_HASHES | SKM_OPTION_LAYOUT,
    SKM_FILTER_SIZE_OPTIONS = SKM_OPTION_CAPACITY | SKM_OPTION_BITS | SKM_OPTION_HASHES
};

/* Needs shape->cell_bits; `kind` is for messages. The layout is the options', unless the shape already has
 * one. */
skm_status skm_bloom_size(const char *kind, const skm_sketch_options *options, skm_shape *shape,
                          skm_error *error);
void skm_bloom_choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes);

/* bits, hashes and layout. */
void skm_bloom_parameters(const skm_shape *shape, skm_description *out);
void skm_bloom_plan(const skm_shape *shape, skm_description *out);
void skm_bloom_state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out);

/* Puts `distinct` and `fill`, and returns whether more than `capacity` keys are in, beyond doubt. */
bool skm_put_occupancy(const skm_sketch *sketch, const skm_cell_stats *cell_stats, uint64_t capacity,
                       skm_description *out);

/* Puts `saturated` and `saturated_cells`, and warns with `remedy` unless that is NULL. */
void skm_put_saturation(const skm_sketch *sketch, const skm_cell_stats *cell_stats, const char *remedy,
                        skm_description *out);

/* For chain and tomb, whose cells hold levels. */
skm_status skm_levels_size(const char *kind, const skm_sketch_options *options, skm_shape *shape,
                           skm_error *error);
bool skm_levels_valid(const skm_shape *shape);
uint64_t skm_levels_limit(const skm_shape *shape);
void skm_levels_parameters(const skm_shape *shape, skm_description *out);

#endif
