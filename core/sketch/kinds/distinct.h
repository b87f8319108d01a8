/* What only a distinct sketch can tell. */
#ifndef SKM_CORE_SKETCH_KINDS_DISTINCT_H
#define SKM_CORE_SKETCH_KINDS_DISTINCT_H

#include <sketchmill/sketch.h>

/* Whether adding the key would raise a register. */
bool skm_distinct_would_change(const skm_sketch *sketch, skm_key key);

#endif
