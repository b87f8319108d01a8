/* Where a key's cells lie. Files depend on these rules, so they never change.
 *
 *     x(0) = XXH3_64bits_withSeed(key, seed)      x(i+1) = x(i) * 0xd1342543de82ef95 + 1  (mod 2^64)
 *     scale(x, n) = floor(x * n / 2^64)
 *
 *     classic   cell i = scale(x(i), cells)
 *     banded    cell i = i * w + scale(x(i), w)                          w = cells / hashes
 *     blocked   cell i = scale(x(0), cells / B) * B + scale(x(i+1), B)   B cells in a block
 *
 * The multiplier is from Steele and Vigna, "Computationally easy, spectrally good multipliers for
 * congruential pseudorandom number generators". Each position takes the high bits of a whole 64-bit state,
 * so two keys that share two cells are no likelier to share a third. Double hashing lacks that, and misses
 * its rate in tiny filters and with many hashes.
 *
 * Cell c is bits c * cell_bits and up of an array of little-endian 64-bit words. */
#ifndef SKM_CORE_SKETCH_CELLS_GRID_H
#define SKM_CORE_SKETCH_CELLS_GRID_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/cpu.h"

#define SKM_GRID_MULTIPLIER 0xd1342543de82ef95U

enum { SKM_LINE_BITS = 512 };

typedef struct skm_grid {
    uint64_t *words;
    uint64_t range;  /* the cells that one position is chosen from: all, a band or a block */
    uint64_t stride; /* from one band to the next; 0 in other layouts */
    uint64_t blocks; /* 0 unless blocked */
    uint64_t mask;   /* a cell with all bits set */
    uint64_t limit;  /* the most that a cell may hold */
    uint64_t seed;
    uint32_t hashes;
    uint32_t cell_bits;
    bool far; /* too large for the caches, so worth prefetching */
} skm_grid;

/* Goes through one key's cells. */
typedef struct skm_walk {
    uint64_t state;
    uint64_t start;
} skm_walk;

SKM_INLINE uint64_t skm_grid_step(uint64_t state) {
    return state * SKM_GRID_MULTIPLIER + 1;
}

SKM_INLINE skm_walk skm_walk_begin(const skm_grid *grid, uint64_t hash) {
    if (grid->blocks == 0) {
        return (skm_walk){hash, 0};
    }
    return (skm_walk){skm_grid_step(hash), skm_scale(hash, grid->blocks) * grid->range};
}

SKM_INLINE uint64_t skm_walk_next(const skm_grid *grid, skm_walk *walk) {
    uint64_t cell = walk->start + skm_scale(walk->state, grid->range);
    walk->state = skm_grid_step(walk->state);
    walk->start += grid->stride;
    return cell;
}

SKM_INLINE uint64_t skm_cell_word(const skm_grid *grid, uint64_t cell) {
    return cell * grid->cell_bits / 64;
}

SKM_INLINE uint64_t skm_cell_get(const skm_grid *grid, uint64_t cell) {
    uint64_t bit = cell * grid->cell_bits;
    return grid->words[bit / 64] >> (bit % 64) & grid->mask;
}

/* `change` may be negative, in two's complement. The result must fit the cell. */
SKM_INLINE void skm_cell_change(const skm_grid *grid, uint64_t cell, uint64_t change) {
    uint64_t bit = cell * grid->cell_bits;
    grid->words[bit / 64] += change << (bit % 64);
}

SKM_INLINE void skm_cell_add(const skm_grid *grid, uint64_t cell, uint64_t weight) {
    skm_cell_change(grid, cell, skm_min(weight, grid->limit - skm_cell_get(grid, cell)));
}

SKM_INLINE void skm_cell_raise(const skm_grid *grid, uint64_t cell, uint64_t level) {
    uint64_t now = skm_cell_get(grid, cell);
    skm_cell_change(grid, cell, skm_max(now, level) - now);
}

/* The least of a key's cells. Doubles that are not negative sort as their bits do, so this and
 * skm_grid_raise serve them too. */
SKM_INLINE uint64_t skm_grid_least(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    uint64_t least = UINT64_MAX;
    for (uint32_t i = 0; i < grid->hashes; i++) {
        least = skm_min(least, skm_cell_get(grid, skm_walk_next(grid, &walk)));
    }
    return least;
}

/* Lifts those of a key's cells that are below `level`. */
SKM_INLINE void skm_grid_raise(const skm_grid *grid, uint64_t hash, uint64_t level) {
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t i = 0; i < grid->hashes; i++) {
        skm_cell_raise(grid, skm_walk_next(grid, &walk), level);
    }
}

/* Adds to each of a key's cells, twice to one that it has twice. */
SKM_INLINE void skm_grid_add(const skm_grid *grid, uint64_t hash, uint64_t weight) {
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t i = 0; i < grid->hashes; i++) {
        skm_cell_add(grid, skm_walk_next(grid, &walk), weight);
    }
}

/* Without the empty asm, GCC finds that a function which only prefetches does nothing, and drops calls to it.
 */
SKM_INLINE void skm_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

SKM_INLINE void skm_grid_prefetch(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    if (grid->blocks != 0 && grid->range * grid->cell_bits <= SKM_LINE_BITS) {
        skm_prefetch(grid->words + skm_cell_word(grid, walk.start));
        return;
    }
    for (uint32_t i = 0; i < grid->hashes; i++) {
        skm_prefetch(grid->words + skm_cell_word(grid, skm_walk_next(grid, &walk)));
    }
}

static inline double skm_real_of(uint64_t bits) {
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline uint64_t skm_bits_of(double real) {
    return skm_load64(&real);
}

#endif
