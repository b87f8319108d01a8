/* Instructions count twice here. In cache they are the cost, and out of it, the fewer that a key takes, the
 * more keys' misses the processor overlaps. So each layout gets its own copy of each loop, and with AVX-512
 * so does each common number of hashes. */
#include "core/sketch/bits.h"

#include "core/sketch/grid_avx512.h"
#include "core/sketch/hash.h"

enum {
    ANY = 0,
    FIRST_PROBES = 3, /* settle seven of eight absent keys */
    KEYS_AHEAD = 8    /* from locating a key's bits to testing them */
};

/* The grid, with all that the layout fixes as constants, and the number of hashes too unless that is ANY. */
SKM_INLINE skm_grid grid_for(const skm_sketch *sketch, skm_layout layout, uint32_t hashes) {
    skm_grid grid = sketch->grid;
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
SKM_INLINE void sift(const skm_grid *grid, const uint64_t *hashes, size_t count, bool *present) {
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
        sift(grid, hashes, count, present);
        return;
    }
    fetch_blocks(grid, hashes, far ? count : 0);
    test_many(grid, hashes, count, present);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): attributes and names */
#define KERNELS(name, target, layout, k, set, test, find)                                                    \
    target SKM_INLINE skm_status name##_set(skm_sketch *sketch, uint64_t hash) {                             \
        const skm_grid grid = grid_for(sketch, layout, k);                                                   \
        set(&grid, hash);                                                                                    \
        return SKM_OK;                                                                                       \
    }                                                                                                        \
    target SKM_INLINE bool name##_test(const skm_sketch *sketch, uint64_t hash) {                            \
        const skm_grid grid = grid_for(sketch, layout, k);                                                   \
        return test(&grid, hash);                                                                            \
    }                                                                                                        \
    SKM_KEY_FUNCTION(target, skm_status, name##_add_one, skm_sketch, name##_set)                             \
    SKM_KEY_FUNCTION(target, bool, name##_contains, const skm_sketch, name##_test)                           \
    target static void name##_add(skm_sketch *sketch, const skm_hashed *keys) {                              \
        const skm_grid grid = grid_for(sketch, layout, k);                                                   \
        for (const uint64_t *hash = keys->hashes, *end = hash + keys->count; hash < end; hash++) {           \
            set(&grid, *hash);                                                                               \
        }                                                                                                    \
    }                                                                                                        \
    target static void name##_find(const skm_sketch *sketch, const uint64_t *hashes, size_t count,           \
                                   bool *present) {                                                          \
        const skm_grid grid = grid_for(sketch, layout, k);                                                   \
        find(&grid, sketch->far, hashes, count, present);                                                    \
    }                                                                                                        \
    static const skm_short_cuts name = {name##_add_one, name##_contains, name##_add, name##_find};
/* NOLINTEND(bugprone-macro-parentheses) */

KERNELS(classic, , SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_bits)
KERNELS(banded, , SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_bits)
KERNELS(blocked, , SKM_LAYOUT_BLOCKED, ANY, set_bits, test_bits, find_bits)

#if defined(__x86_64__)
/* The same again with BMI2, whose shifts and multiplications take any register. */
KERNELS(classic_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_bits)
KERNELS(banded_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_bits)
KERNELS(blocked_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, ANY, set_bits, test_bits, find_bits)

/* ---- AVX-512, blocked: a block is one register ---- */

/* The lanes whose word lacks the bit that they name. */
SKM_TARGET_AVX512 SKM_INLINE unsigned lacking(__m512i words, __m512i bits) {
    return _mm512_testn_epi64_mask(words, _mm512_rolv_epi64(_mm512_set1_epi64(1), bits));
}

SKM_TARGET_AVX512 SKM_INLINE unsigned lacking_in_block(__m512i block, uint64_t state) {
    __m512i bits = _mm512_srli_epi64(skm_eight_states(state, 1), 55);
    return lacking(_mm512_permutexvar_epi64(_mm512_srli_epi64(bits, 6), block), bits);
}

SKM_TARGET_AVX512 SKM_INLINE bool test_block(const skm_grid *grid, uint64_t hash) {
    __m512i block = _mm512_load_si512(grid->words + skm_scale(hash, grid->blocks) * 8);
    unsigned unset = 0;
    uint32_t left = grid->hashes;
    for (; left > 8; left -= 8, hash = skm_eight_steps(hash)) {
        unset |= lacking_in_block(block, hash);
    }
    return (unset | _bzhi_u32(lacking_in_block(block, hash), left)) == 0;
}

SKM_TARGET_AVX512 SKM_INLINE void find_blocks(const skm_grid *grid, bool far, const uint64_t *hashes,
                                              size_t count, bool *present) {
    fetch_blocks(grid, hashes, far ? count : 0);
    for (size_t i = 0; i < count; i++) {
        present[i] = test_block(grid, hashes[i]);
    }
}

/* A shift of 64 or more, or below zero, gives zero, so the bit lands in just its own word. */
SKM_TARGET_AVX512 SKM_INLINE __m512i with_bit(__m512i block, uint64_t bit) {
    const __m512i starts = _mm512_setr_epi64(0, 64, 128, 192, 256, 320, 384, 448);
    __m512i shifts = _mm512_sub_epi64(_mm512_set1_epi64((long long)bit), starts);
    return _mm512_or_si512(block, _mm512_sllv_epi64(_mm512_set1_epi64(1), shifts));
}

/* Gathers the key's bits first, so that only one instruction waits for memory. */
SKM_TARGET_AVX512 SKM_INLINE void set_block(const skm_grid *grid, uint64_t hash) {
    uint64_t *block = grid->words + skm_scale(hash, grid->blocks) * 8;
    __m512i gathered = _mm512_setzero_si512();
    for (uint32_t left = grid->hashes; left > 0; left--) {
        hash = skm_grid_step(hash);
        gathered = with_bit(gathered, hash >> 55);
    }
    _mm512_store_si512(block, _mm512_or_si512(gathered, _mm512_load_si512(block)));
}

/* The same, with the steps taken at once. */
SKM_TARGET_AVX512 SKM_INLINE void set_block_lanes(const skm_grid *grid, uint64_t hash) {
    uint64_t *block = grid->words + skm_scale(hash, grid->blocks) * 8;
    skm_lanes bits;
    skm_store_lanes(&bits, _mm512_srli_epi64(skm_eight_states(hash, 1), 55));
    __m512i gathered = _mm512_setzero_si512();
    for (uint32_t i = 0; i < grid->hashes; i++) {
        gathered = with_bit(gathered, bits.at[i]);
    }
    _mm512_store_si512(block, _mm512_or_si512(gathered, _mm512_load_si512(block)));
}

/* ---- AVX-512, other layouts: vectors locate the bits, and plain loads beat a gather at fetching them ----
 */

typedef int32_t half_word __attribute__((may_alias));

/* Notes which half word holds each of the key's bits, and returns their masks, which are 0 past the last. */
SKM_TARGET_AVX512 SKM_INLINE __m256i locate(const skm_grid *grid, uint64_t hash, skm_lanes *halves) {
    __m512i cells = skm_key_cells(grid, hash);
    skm_store_lanes(halves, _mm512_srli_epi64(cells, 32 + 5));
    uint32_t k = grid->hashes;
    return _mm256_rolv_epi32(_mm256_setr_epi32(1, 1, 1, 1, 1, k > 5, k > 6, k > 7),
                             _mm512_cvtepi64_epi32(_mm512_srli_epi64(cells, 32)));
}

SKM_TARGET_AVX512 SKM_INLINE bool all_set(const skm_grid *grid, const skm_lanes *halves, __m256i masks) {
    const half_word *body = (const half_word *)grid->words;
    const uint64_t *at = halves->at;
    uint32_t k = grid->hashes;
    __m256i found =
        _mm256_setr_epi32(body[at[0]], body[at[1]], body[at[2]], body[at[3]], body[at[4]],
                          k > 5 ? body[at[5]] : 0, k > 6 ? body[at[6]] : 0, k > 7 ? body[at[7]] : 0);
    return _mm256_testc_si256(found, masks);
}

SKM_TARGET_AVX512 SKM_INLINE bool test_lanes(const skm_grid *grid, uint64_t hash) {
    skm_lanes halves;
    return all_set(grid, &halves, locate(grid, hash, &halves));
}

SKM_TARGET_AVX512 SKM_INLINE void set_lanes(const skm_grid *grid, uint64_t hash) {
    skm_lanes halves;
    __m256i masks = locate(grid, hash, &halves);
    __asm__("" : "+m"(masks)); /* as in skm_store_lanes */
    for (uint32_t i = 0; i < grid->hashes; i++) {
        ((half_word *)grid->words)[halves.at[i]] |= ((const half_word *)&masks)[i];
    }
}

/* Locates keys ahead of testing them, and returns how many it has tested. Out of cache this keeps memory
 * busier than sifting does, but fetches every bit, so it stops once a quarter of the keys prove absent. */
SKM_TARGET_AVX512 SKM_INLINE size_t test_stream(const skm_grid *grid, bool far, const uint64_t *hashes,
                                                size_t count, bool *present) {
    enum { RING = 2 * KEYS_AHEAD };
    skm_lanes halves[RING];
    __m256i masks[RING];
    size_t done = 0;
    for (size_t next = 0, absent = 0; done < count && (!far || absent <= done / 4 + 1); next++) {
        if (next < count) {
            masks[next % RING] = locate(grid, hashes[next], &halves[next % RING]);
            for (uint32_t i = 0; far && i < grid->hashes; i++) {
                skm_prefetch((const half_word *)grid->words + halves[next % RING].at[i]);
            }
        }
        if (next >= KEYS_AHEAD) {
            present[done] = all_set(grid, &halves[done % RING], masks[done % RING]);
            absent += !present[done++];
        }
    }
    return done;
}

SKM_TARGET_AVX512 SKM_INLINE void find_lanes(const skm_grid *grid, bool far, const uint64_t *hashes,
                                             size_t count, bool *present) {
    if (far) {
        size_t done = test_stream(grid, true, hashes, count, present);
        sift(grid, hashes + done, count - done, present + done);
    } else {
        test_stream(grid, false, hashes, count, present);
    }
}

#define LANE_KERNELS(k)                                                                                      \
    KERNELS(classic_##k, SKM_TARGET_AVX512, SKM_LAYOUT_CLASSIC, k, set_lanes, test_lanes, find_lanes)        \
    KERNELS(banded_##k, SKM_TARGET_AVX512, SKM_LAYOUT_BANDED, k, set_lanes, test_lanes, find_lanes)          \
    KERNELS(blocked_##k, SKM_TARGET_AVX512, SKM_LAYOUT_BLOCKED, k, set_block_lanes, test_block, find_blocks)

LANE_KERNELS(5)
LANE_KERNELS(6)
LANE_KERNELS(7)
LANE_KERNELS(8)
KERNELS(blocked_avx512, SKM_TARGET_AVX512, SKM_LAYOUT_BLOCKED, ANY, set_block, test_block, find_blocks)
#endif

#define LAYOUTS(suffix)                                                                                      \
    {                                                                                                        \
        [SKM_LAYOUT_CLASSIC] = &classic##suffix, [SKM_LAYOUT_BANDED] = &banded##suffix,                      \
        [SKM_LAYOUT_BLOCKED] = &blocked##suffix                                                              \
    }
typedef const skm_short_cuts *const by_layout[SKM_LAYOUT_BLOCKED + 1];

skm_short_cuts skm_bit_kernels(const skm_sketch *sketch) {
    skm_layout layout = sketch->shape.layout;
#if defined(__x86_64__)
    static by_layout lanes[] = {LAYOUTS(_5), LAYOUTS(_6), LAYOUTS(_7), LAYOUTS(_8)};
    static by_layout bmi = LAYOUTS(_bmi);
    skm_simd path = skm_simd_chosen();
    if (path == SKM_SIMD_AVX512 && skm_suits_lanes(&sketch->grid)) {
        return *lanes[sketch->grid.hashes - SKM_LEAST_LANES][layout];
    }
    if (path == SKM_SIMD_AVX512 && layout == SKM_LAYOUT_BLOCKED) {
        return blocked_avx512;
    }
    if (skm_simd_has_avx2(path)) {
        return *bmi[layout];
    }
#endif
    static by_layout portable = LAYOUTS();
    return *portable[layout];
}
