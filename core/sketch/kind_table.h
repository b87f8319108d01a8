/* From a kind's number to its operations. The files in kinds/ never include this. */
#ifndef SKM_CORE_SKETCH_KIND_TABLE_H
#define SKM_CORE_SKETCH_KIND_TABLE_H

#include "core/sketch/kind.h"

/* NULL for an unknown kind. */
const skm_kind_ops *skm_ops_of(skm_kind kind);

/* Without `words` and `far`. */
skm_grid skm_grid_of(const skm_shape *shape);

/* Starts `out` afresh with all that two sketches must share to merge: the kind's parameters, the seed and the
 * key options. `with_sizing` adds the capacity and rate, which may differ. */
void skm_describe_identity(const skm_shape *shape, bool with_sizing, skm_description *out);

#endif
