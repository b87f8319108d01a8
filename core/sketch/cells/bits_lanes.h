/* Queries of a classic or banded filter whose bits are located by vectors. Before it includes this, each
 * x86-64 path defines TARGET, `locate`, the type PLACES that it fills, and FIND_MOSTLY_ABSENT, its loop for
 * absent keys. */
#ifndef SKM_CORE_SKETCH_CELLS_BITS_LANES_H
#define SKM_CORE_SKETCH_CELLS_BITS_LANES_H

#include <immintrin.h>

#include "core/sketch/cells/bits_loops.h"

TARGET SKM_INLINE bool all_set(const skm_grid *grid, const PLACES *halves, __m256i masks) {
    const half_word *body = (const half_word *)grid->words;
    __typeof__(*halves->at) *at = halves->at;
    uint32_t k = grid->hashes;
    __m256i found =
        _mm256_setr_epi32(body[at[0]], body[at[1]], body[at[2]], body[at[3]], body[at[4]],
                          k > 5 ? body[at[5]] : 0, k > 6 ? body[at[6]] : 0, k > 7 ? body[at[7]] : 0);
    return _mm256_testc_si256(found, masks);
}

TARGET SKM_INLINE bool test_lanes(const skm_grid *grid, uint64_t hash) {
    PLACES halves;
    return all_set(grid, &halves, locate(grid, hash, &halves));
}

/* Locates keys ahead of testing them, and returns how many it has tested. Out of cache this keeps memory
 * busier than FIND_MOSTLY_ABSENT does, but fetches every bit, so it stops once a quarter of the keys prove
 * absent. */
TARGET SKM_INLINE size_t test_stream(const skm_grid *grid, bool far, const uint64_t *hashes, size_t count,
                                     bool *present) {
    enum { RING = 2 * KEYS_AHEAD };
    PLACES halves[RING];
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

TARGET SKM_INLINE void find_lanes(const skm_grid *grid, bool far, const uint64_t *hashes, size_t count,
                                  bool *present) {
    if (far) {
        size_t done = test_stream(grid, true, hashes, count, present);
        FIND_MOSTLY_ABSENT(grid, hashes + done, count - done, present + done);
    } else {
        test_stream(grid, false, hashes, count, present);
    }
}

#endif
