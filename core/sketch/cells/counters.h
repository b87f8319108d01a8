/* Adding to a plain countmin's 64-bit counters, as fast as the depth and the machine allow. */
#ifndef SKM_CORE_SKETCH_CELLS_COUNTERS_H
#define SKM_CORE_SKETCH_CELLS_COUNTERS_H

#include "core/sketch/cells/kernels.h"

/* Whole words need none of skm_grid_add's shifts and masks. */
SKM_INLINE void skm_add_to_counters(const skm_grid *grid, uint64_t hash, uint64_t weight) {
    uint64_t *row = grid->words;
    for (uint32_t left = grid->hashes; left > 0; left--, row += grid->range, hash = skm_grid_step(hash)) {
        uint64_t *cell = row + skm_scale(hash, grid->range);
        if (__builtin_expect(__builtin_add_overflow(*cell, weight, cell), 0)) {
            *cell = UINT64_MAX;
        }
    }
}

skm_kernels skm_counter_kernels(const skm_grid *grid);

#endif
