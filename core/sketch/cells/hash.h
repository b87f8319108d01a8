#ifndef SKM_CORE_SKETCH_CELLS_HASH_H
#define SKM_CORE_SKETCH_CELLS_HASH_H

#include <xxhash.h>

#include <sketchmill/base.h>

#include "core/base/cpu.h"

/* Mark the loop around this with SKM_FLATTEN, or the compiler leaves XXH3's short cases as calls. */
SKM_INLINE uint64_t skm_hash_key(skm_key key, uint64_t seed) {
    return XXH3_64bits_withSeed(key.bytes, key.length, seed);
}

#define SKM_FLATTEN __attribute__((flatten))

/* The same, out of line. */
uint64_t skm_hash_long_key(skm_key key, uint64_t seed);

void skm_hash_keys(const skm_key *keys, size_t count, uint64_t seed, uint64_t *hashes);

/* Defines `type name(const skm_grid *grid, skm_key key)` to return use(grid, the key's hash). Long keys go
 * through a function of their own, since the registers that their hash needs would cost short keys a stack
 * frame. */
/* NOLINTBEGIN(bugprone-macro-parentheses): attributes and types */
#define SKM_KEY_FUNCTION(target, type, name, use)                                                            \
    target __attribute__((noinline)) static type name##_long(const skm_grid *grid, skm_key key) {            \
        return use(grid, skm_hash_long_key(key, grid->seed));                                                \
    }                                                                                                        \
    target SKM_FLATTEN static type name(const skm_grid *grid, skm_key key) {                                 \
        return key.length > 16 ? name##_long(grid, key) : use(grid, skm_hash_key(key, grid->seed));          \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
