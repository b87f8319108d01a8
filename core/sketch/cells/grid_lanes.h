/* What vectors of any width need to find eight of a key's cells at once. */
#ifndef SKM_CORE_SKETCH_CELLS_GRID_LANES_H
#define SKM_CORE_SKETCH_CELLS_GRID_LANES_H

#include "core/sketch/cells/grid.h"

enum { SKM_LANES = 8, SKM_LEAST_LANES = 5 };

/* i steps are one product and one sum: x(i) = x(0) * factors[i] + terms[i]. */
#define SKM_TIMES(x) (SKM_GRID_MULTIPLIER * (x))
#define SKM_STEP(x) (SKM_TIMES(x) + 1)
#define SKM_TWICE(f, x) f(f(x))
#define SKM_FOUR_TIMES(f, x) SKM_TWICE(f, SKM_TWICE(f, x))
#define SKM_FOUR_FROM(f, x) x, f(x), SKM_TWICE(f, x), f(SKM_TWICE(f, x))
#define SKM_NINE_FROM(f, x)                                                                                  \
    SKM_FOUR_FROM(f, x), SKM_FOUR_FROM(f, SKM_FOUR_TIMES(f, x)), SKM_FOUR_TIMES(f, SKM_FOUR_TIMES(f, x))
static const uint64_t skm_step_factors[SKM_LANES + 1] = {SKM_NINE_FROM(SKM_TIMES, 1U)};
static const uint64_t skm_step_terms[SKM_LANES + 1] = {SKM_NINE_FROM(SKM_STEP, 0U)};

SKM_INLINE uint64_t skm_eight_steps(uint64_t state) {
    return state * skm_step_factors[SKM_LANES] + skm_step_terms[SKM_LANES];
}

/* With fewer hashes or more, one cell at a time is about as fast. */
SKM_INLINE bool skm_suits_lanes(const skm_grid *grid) {
    return grid->hashes >= SKM_LEAST_LANES && grid->hashes <= SKM_LANES &&
           grid->range + grid->stride * (grid->hashes - 1) <= UINT32_MAX;
}

#endif
