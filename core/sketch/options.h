/* From the options that a user gives to a shape, and back. */
#ifndef SKM_CORE_SKETCH_OPTIONS_H
#define SKM_CORE_SKETCH_OPTIONS_H

#include "core/base/error.h"
#include "core/sketch/shape.h"

/* Refuses options that are out of range, foreign to the kind, contradictory or too few, with
 * SKM_ERROR_ARGUMENT. The caller may then overwrite shape->keys. */
skm_status skm_shape_from_options(const skm_sketch_options *options, skm_shape *shape, skm_error *error);

/* Whether the options leave the size to be chosen from the input. */
bool skm_options_need_size(const skm_sketch_options *options);

/* Fills in that size, for about `distinct` keys (add any margin first). countmin and top, whose error
 * grows gently, are held to about `most_bytes`; a filter takes what its rate needs. */
void skm_options_choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes);

/* The size options that give this shape again, each with its value. */
void skm_shape_options_text(const skm_shape *shape, char *text, size_t size);

#endif
