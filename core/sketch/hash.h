#ifndef SKM_CORE_SKETCH_HASH_H
#define SKM_CORE_SKETCH_HASH_H

#include <xxhash.h>

#include <sketchmill/base.h>

#include "core/cpu.h"

/* Mark the loop around this with SKM_FLATTEN, or the compiler leaves XXH3's short cases as calls. */
SKM_INLINE uint64_t skm_hash_key(skm_key key, uint64_t seed) {
    return XXH3_64bits_withSeed(key.bytes, key.length, seed);
}

#define SKM_FLATTEN __attribute__((flatten))

#endif
