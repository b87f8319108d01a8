/* Instructions count twice here. In cache they are the cost, and out of it, the fewer that a key takes, the
 * more keys' misses the processor overlaps. So each layout gets its own copy of each loop. */
#include "core/sketch/bits.h"

#include "core/sketch/hash.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum { FIRST_PROBES = 3 /* settle seven of eight absent keys */ };

/* The grid, with all that the layout fixes as constants. */
SKM_INLINE skm_grid grid_for(const skm_sketch *sketch, skm_layout layout) {
    skm_grid grid = sketch->grid;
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
SKM_INLINE void test_many_far(const skm_grid *grid, const uint64_t *hashes, size_t count, bool *present) {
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

/* NOLINTBEGIN(bugprone-macro-parentheses): attributes and names */
#define KERNELS(name, target, layout, set, test, many)                                                       \
    target SKM_INLINE skm_status name##_set(skm_sketch *sketch, uint64_t hash) {                             \
        const skm_grid grid = grid_for(sketch, layout);                                                      \
        set(&grid, hash);                                                                                    \
        return SKM_OK;                                                                                       \
    }                                                                                                        \
    target SKM_INLINE bool name##_test(const skm_sketch *sketch, uint64_t hash) {                            \
        const skm_grid grid = grid_for(sketch, layout);                                                      \
        return test(&grid, hash);                                                                            \
    }                                                                                                        \
    SKM_KEY_FUNCTION(target, skm_status, name##_add_one, skm_sketch, name##_set)                             \
    SKM_KEY_FUNCTION(target, bool, name##_contains, const skm_sketch, name##_test)                           \
    target static void name##_add(skm_sketch *sketch, const skm_hashed *keys) {                              \
        const skm_grid grid = grid_for(sketch, layout);                                                      \
        for (const uint64_t *hash = keys->hashes, *end = hash + keys->count; hash < end; hash++) {           \
            set(&grid, *hash);                                                                               \
        }                                                                                                    \
    }                                                                                                        \
    target static void name##_find(const skm_sketch *sketch, const uint64_t *hashes, size_t count,           \
                                   bool *present) {                                                          \
        const skm_grid grid = grid_for(sketch, layout);                                                      \
        if (sketch->far && layout != SKM_LAYOUT_BLOCKED) {                                                   \
            test_many_far(&grid, hashes, count, present);                                                    \
            return;                                                                                          \
        }                                                                                                    \
        for (size_t i = 0; sketch->far && i < count; i++) {                                                  \
            skm_grid_prefetch(&grid, hashes[i]);                                                             \
        }                                                                                                    \
        many(&grid, hashes, count, present);                                                                 \
    }                                                                                                        \
    static const skm_short_cuts name = {name##_add_one, name##_contains, name##_add, name##_find};
/* NOLINTEND(bugprone-macro-parentheses) */

KERNELS(classic, , SKM_LAYOUT_CLASSIC, set_bits, test_bits, test_many)
KERNELS(banded, , SKM_LAYOUT_BANDED, set_bits, test_bits, test_many)
KERNELS(blocked, , SKM_LAYOUT_BLOCKED, set_bits, test_bits, test_many)

#if defined(__x86_64__)
/* The same again with BMI2, whose shifts and multiplications take any register. */
KERNELS(classic_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, set_bits, test_bits, test_many)
KERNELS(banded_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, set_bits, test_bits, test_many)
KERNELS(blocked_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, set_bits, test_bits, test_many)

/* With AVX-512 a block is one register, and so are eight states: i steps are one product and one sum. */
#define TIMES(x) ((x)*SKM_GRID_MULTIPLIER)
#define STEP(x) (TIMES(x) + 1)
#define TWICE(f, x) f(f(x))
#define FOUR_TIMES(f, x) TWICE(f, TWICE(f, x))
#define FOUR_FROM(f, x) x, f(x), TWICE(f, x), f(TWICE(f, x))
#define NINE_FROM(f, x) FOUR_FROM(f, x), FOUR_FROM(f, FOUR_TIMES(f, x)), FOUR_TIMES(f, FOUR_TIMES(f, x))
static const uint64_t factors[9] = {NINE_FROM(TIMES, 1U)};
static const uint64_t terms[9] = {NINE_FROM(STEP, 0U)};

/* Eight states in a row, of which the first is `steps` (0 or 1) after `state`. */
SKM_TARGET_AVX512 SKM_INLINE __m512i eight_states(uint64_t state, size_t steps) {
    __m512i products =
        _mm512_mullo_epi64(_mm512_set1_epi64((long long)state), _mm512_loadu_si512(factors + steps));
    return _mm512_add_epi64(products, _mm512_loadu_si512(terms + steps));
}

/* The lanes whose word lacks the bit that they name. */
SKM_TARGET_AVX512 SKM_INLINE unsigned lacking(__m512i words, __m512i bits) {
    return _mm512_testn_epi64_mask(words, _mm512_rolv_epi64(_mm512_set1_epi64(1), bits));
}

SKM_TARGET_AVX512 SKM_INLINE unsigned lacking_in_block(__m512i block, uint64_t state) {
    __m512i bits = _mm512_srli_epi64(eight_states(state, 1), 55);
    return lacking(_mm512_permutexvar_epi64(_mm512_srli_epi64(bits, 6), block), bits);
}

SKM_TARGET_AVX512 SKM_INLINE bool test_block(const skm_grid *grid, uint64_t hash) {
    __m512i block = _mm512_load_si512(grid->words + skm_scale(hash, grid->blocks) * 8);
    unsigned unset = 0;
    uint32_t left = grid->hashes;
    for (; left > 8; left -= 8, hash = hash * factors[8] + terms[8]) {
        unset |= lacking_in_block(block, hash);
    }
    return (unset | _bzhi_u32(lacking_in_block(block, hash), left)) == 0;
}

SKM_TARGET_AVX512 SKM_INLINE void test_blocks(const skm_grid *grid, const uint64_t *hashes, size_t count,
                                              bool *present) {
    for (size_t i = 0; i < count; i++) {
        present[i] = test_block(grid, hashes[i]);
    }
}

/* Gathers the key's bits first, so that only one instruction waits for memory. A shift of 64 or more, or
 * below zero, gives zero, so each bit lands in just its own word. */
SKM_TARGET_AVX512 SKM_INLINE void set_block(const skm_grid *grid, uint64_t hash) {
    uint64_t *block = grid->words + skm_scale(hash, grid->blocks) * 8;
    const __m512i starts = _mm512_setr_epi64(0, 64, 128, 192, 256, 320, 384, 448);
    __m512i gathered = _mm512_setzero_si512();
    for (uint32_t left = grid->hashes; left > 0; left--) {
        hash = skm_grid_step(hash);
        __m512i shifts = _mm512_sub_epi64(_mm512_set1_epi64((long long)(hash >> 55)), starts);
        gathered = _mm512_or_si512(gathered, _mm512_sllv_epi64(_mm512_set1_epi64(1), shifts));
    }
    _mm512_store_si512(block, _mm512_or_si512(gathered, _mm512_load_si512(block)));
}

/* For a classic filter in cache with at most 8 hashes. It has fewer than 2^32 bits, so the high half of a
 * product takes only two 32-bit ones. */
SKM_TARGET_AVX512 SKM_INLINE bool test_gathered(const skm_grid *grid, uint64_t hash) {
    __m512i states = eight_states(hash, 0);
    __m512i range = _mm512_set1_epi64((long long)grid->range);
    __m512i low = _mm512_srli_epi64(_mm512_mul_epu32(states, range), 32);
    __m512i bits =
        _mm512_srli_epi64(_mm512_add_epi64(_mm512_mul_epu32(_mm512_srli_epi64(states, 32), range), low), 32);
    __mmask8 used = (__mmask8)_bzhi_u32(0xff, grid->hashes);
    __m512i words =
        _mm512_mask_i64gather_epi64(_mm512_set1_epi64(-1), used, _mm512_srli_epi64(bits, 6), grid->words, 8);
    return lacking(words, bits) == 0;
}

SKM_TARGET_AVX512 SKM_INLINE void test_all_gathered(const skm_grid *grid, const uint64_t *hashes,
                                                    size_t count, bool *present) {
    for (size_t i = 0; i < count; i++) {
        present[i] = test_gathered(grid, hashes[i]);
    }
}

KERNELS(classic_avx512, SKM_TARGET_AVX512, SKM_LAYOUT_CLASSIC, set_bits, test_gathered, test_all_gathered)
KERNELS(blocked_avx512, SKM_TARGET_AVX512, SKM_LAYOUT_BLOCKED, set_block, test_block, test_blocks)
#endif

skm_short_cuts skm_bit_kernels(const skm_sketch *sketch) {
    skm_layout layout = sketch->shape.layout;
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (path == SKM_SIMD_AVX512 && layout == SKM_LAYOUT_BLOCKED) {
        return blocked_avx512;
    }
    if (path == SKM_SIMD_AVX512 && layout == SKM_LAYOUT_CLASSIC && !sketch->far &&
        sketch->shape.hashes <= 8) {
        return classic_avx512;
    }
    if (skm_simd_has_avx2(path)) {
        return layout == SKM_LAYOUT_CLASSIC  ? classic_bmi
               : layout == SKM_LAYOUT_BANDED ? banded_bmi
                                             : blocked_bmi;
    }
#endif
    return layout == SKM_LAYOUT_CLASSIC ? classic : layout == SKM_LAYOUT_BANDED ? banded : blocked;
}
