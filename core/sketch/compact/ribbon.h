/* A ribbon (Dillinger and Walzer, "Ribbon filter", 2021) gives each of its keys a value of a few bits, and
 * holds no keys. A key's value is the XOR of some of 128 neighbouring slots, which its hash picks; the slots
 * are the solution of those equations. Any other key gets some value too. */
#ifndef SKM_CORE_SKETCH_COMPACT_RIBBON_H
#define SKM_CORE_SKETCH_COMPACT_RIBBON_H

#include <stdbool.h>

#include "core/base/buffer.h"

enum { SKM_RIBBON_BLOCK_SLOTS = 64, SKM_RIBBON_LEAST_BLOCKS = 2, SKM_RIBBON_BITS_MAX = 32 };

typedef struct skm_wide_hash {
    uint64_t low, high;
} skm_wide_hash;

/* A block is `bits` words: the lowest bit of each of its slots, then the next, and so on. */
typedef struct skm_ribbon {
    const uint8_t *words;
    uint32_t blocks;
    uint32_t bits;
} skm_ribbon;

static inline uint64_t skm_ribbon_bytes(uint32_t blocks, uint32_t bits) {
    return (uint64_t)blocks * bits * sizeof(uint64_t);
}

/* A key may have several values, told apart by an `index` under 256. */
uint32_t skm_ribbon_get(skm_ribbon ribbon, skm_wide_hash hash, uint32_t index);

/* Start from {0}, and release at the end. */
typedef struct skm_ribbon_solver {
    uint32_t blocks;
    SKM_ARRAY(__uint128_t) picks; /* of the equation that begins at each slot; 0 if none does */
    SKM_ARRAY(uint32_t) values;
} skm_ribbon_solver;

/* Drops all equations. Another number of blocks gives the keys other ones. */
skm_status skm_ribbon_begin(skm_ribbon_solver *solver, uint32_t blocks, skm_error *error);

/* False if it contradicts those before it: begin again with more blocks. */
bool skm_ribbon_put(skm_ribbon_solver *solver, skm_wide_hash hash, uint32_t index, uint32_t value);

/* Appends the ribbon's words. */
skm_status skm_ribbon_solve(const skm_ribbon_solver *solver, uint32_t bits, skm_buffer *to, skm_error *error);
void skm_ribbon_release(skm_ribbon_solver *solver);

#endif
