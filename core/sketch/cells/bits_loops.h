/* The plain loops behind bits.h, and the means to compile them and their vector twins for each case.
 *
 * Instructions count twice here. In cache they are the cost, and out of it, the fewer that a key takes, the
 * more keys' misses the processor overlaps. So each layout gets its own copy of each loop, and on x86-64
 * so does each common number of hashes. */
#ifndef SKM_CORE_SKETCH_CELLS_BITS_LOOPS_H
#define SKM_CORE_SKETCH_CELLS_BITS_LOOPS_H

#include "core/sketch/cells/hash.h"
#include "core/sketch/cells/kernels.h"

enum {
    ANY = 0,
    FIRST_PROBES = 3, /* settle seven of eight absent keys */
    KEYS_AHEAD = 8    /* from locating a key's bits to testing them */
};

/* The grid, with all that the layout fixes as constants, and the number of hashes too unless that is ANY. */
SKM_INLINE skm_grid grid_for(const skm_grid *given, skm_layout layout, uint32_t hashes) {
    skm_grid grid = *given;
    grid.hashes = hashes == ANY ? grid.hashes : hashes;
    grid.cell_bits = 1;
    grid.mask = 1;
    grid.stride = layout == SKM_LAYOUT_BANDED ? grid.range : 0;
    grid.range = layout == SKM_LAYOUT_BLOCKED ? SKM_LINE_BITS : grid.range;
    grid.blocks = layout == SKM_LAYOUT_BLOCKED ? grid.blocks : 0;
    if (grid.hashes == 0 || (layout == SKM_LAYOUT_BLOCKED && grid.blocks == 0)) {
        __builtin_unreachable();
    }
    return grid;
}

SKM_INLINE void set_bits(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    for (uint32_t left = grid->hashes; left > 0; left--) {
        uint64_t bit = skm_walk_next(grid, &walk);
        grid->words[bit / 64] |= (uint64_t)1 << (bit % 64);
    }
}

/* Whether the next `count` bits are all set, with no branch on any of them. */
SKM_INLINE bool probe(const skm_grid *grid, skm_walk *walk, uint32_t count) {
    uint64_t all = 1;
    for (; count > 0; count--) {
        uint64_t bit = skm_walk_next(grid, walk);
        all &= grid->words[bit / 64] >> (bit % 64);
    }
    return all != 0;
}

SKM_INLINE bool test_bits(const skm_grid *grid, uint64_t hash) {
    skm_walk walk = skm_walk_begin(grid, hash);
    if (grid->hashes < 2 * FIRST_PROBES) {
        return probe(grid, &walk, grid->hashes);
    }
    return probe(grid, &walk, FIRST_PROBES) &&
           (int)probe(grid, &walk, FIRST_PROBES) & probe(grid, &walk, grid->hashes - 2 * FIRST_PROBES);
}

/* A few probes of every key, then the rest of those that are left, so that no branch depends on a key. */
SKM_INLINE void test_many(const skm_grid *grid, const uint64_t *hashes, size_t count, bool *present) {
    skm_walk walks[SKM_FIND_RUN];
    uint32_t owners[SKM_FIND_RUN] = {0};
    size_t left = 0;
    uint32_t first = grid->hashes >= FIRST_PROBES ? FIRST_PROBES : 0;
    for (size_t i = 0; i < count; i++) {
        skm_walk walk = skm_walk_begin(grid, hashes[i]);
        bool possible = first == 0 || probe(grid, &walk, FIRST_PROBES);
        walks[left] = walk;
        owners[left] = (uint32_t)i;
        left += possible;
    }
    memset(present, 0, count);
    for (size_t i = 0; i < left; i++) {
        present[owners[i]] = probe(grid, &walks[i], grid->hashes - first);
    }
}

/* Out of cache: one probe a round, prefetched, so that an absent key costs two misses on average. */
SKM_INLINE void drop_absent(const skm_grid *grid, const uint64_t *hashes, size_t count, bool *present) {
    skm_walk walks[SKM_FIND_RUN];
    uint64_t bits[SKM_FIND_RUN];
    uint32_t owners[SKM_FIND_RUN] = {0};
    for (size_t i = 0; i < count; i++) {
        walks[i] = skm_walk_begin(grid, hashes[i]);
        owners[i] = (uint32_t)i;
    }
    memset(present, 0, count);
    for (uint32_t round = 0; round < grid->hashes; round++) {
        for (size_t i = 0; i < count; i++) {
            bits[i] = skm_walk_next(grid, &walks[owners[i]]);
            skm_prefetch(grid->words + bits[i] / 64);
        }
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            owners[left] = owners[i];
            left += skm_cell_get(grid, bits[i]);
        }
        count = left;
    }
    for (size_t i = 0; i < count; i++) {
        present[owners[i]] = true;
    }
}

/* A block out of cache is one miss, so all of a run's are fetched at once. */
SKM_INLINE void fetch_blocks(const skm_grid *grid, const uint64_t *hashes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        skm_grid_prefetch(grid, hashes[i]);
    }
}

SKM_INLINE void find_bits(const skm_grid *grid, bool far, const uint64_t *hashes, size_t count,
                          bool *present) {
    if (far && grid->blocks == 0) {
        drop_absent(grid, hashes, count, present);
        return;
    }
    fetch_blocks(grid, hashes, far ? count : 0);
    test_many(grid, hashes, count, present);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): attributes and names */
#define KERNELS(name, target, layout, k, set, test, find)                                                    \
    target SKM_INLINE skm_status name##_set(const skm_grid *given, uint64_t hash) {                          \
        const skm_grid grid = grid_for(given, layout, k);                                                    \
        set(&grid, hash);                                                                                    \
        return SKM_OK;                                                                                       \
    }                                                                                                        \
    target SKM_INLINE bool name##_test(const skm_grid *given, uint64_t hash) {                               \
        const skm_grid grid = grid_for(given, layout, k);                                                    \
        return test(&grid, hash);                                                                            \
    }                                                                                                        \
    SKM_KEY_FUNCTION(target, skm_status, name##_add_one, name##_set)                                         \
    SKM_KEY_FUNCTION(target, bool, name##_contains, name##_test)                                             \
    target static void name##_add(const skm_grid *given, const uint64_t *hashes, size_t count) {             \
        const skm_grid grid = grid_for(given, layout, k);                                                    \
        for (const uint64_t *hash = hashes, *end = hash + count; hash < end; hash++) {                       \
            set(&grid, *hash);                                                                               \
        }                                                                                                    \
    }                                                                                                        \
    target static void name##_find(const skm_grid *given, const uint64_t *hashes, size_t count,              \
                                   bool *present) {                                                          \
        const skm_grid grid = grid_for(given, layout, k);                                                    \
        find(&grid, given->far, hashes, count, present);                                                     \
    }                                                                                                        \
    static const skm_kernels name = {name##_add_one, name##_contains, name##_add, name##_find};
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
#define LAYOUTS(suffix)                                                                                      \
    {                                                                                                        \
        [SKM_LAYOUT_CLASSIC] = &classic##suffix, [SKM_LAYOUT_BANDED] = &banded##suffix,                      \
        [SKM_LAYOUT_BLOCKED] = &blocked##suffix                                                              \
    }
/* clang-format on */
typedef const skm_kernels *const by_layout[SKM_LAYOUT_BLOCKED + 1];

#if defined(__x86_64__)
typedef int32_t half_word __attribute__((may_alias));

skm_kernels skm_bit_kernels_avx2(const skm_grid *grid, skm_layout layout);
skm_kernels skm_bit_kernels_avx512(const skm_grid *grid, skm_layout layout);
#endif

#endif
