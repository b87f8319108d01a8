/* Loops over a grid that are chosen for each sketch, by its shape and by the machine. */
#ifndef SKM_CORE_SKETCH_CELLS_KERNELS_H
#define SKM_CORE_SKETCH_CELLS_KERNELS_H

#include <sketchmill/sketch.h>

#include "core/sketch/cells/grid.h"

enum { SKM_FIND_RUN = 256 /* the most hashes that find_hashes is given */ };

/* Ways past the general batching, for a kind whose work is smaller than that. Any may be NULL. */
typedef struct skm_kernels {
    skm_status (*add_one)(const skm_grid *grid, skm_key key); /* SKM_OK, so that it can be a tail call */
    bool (*contains)(const skm_grid *grid, skm_key key);
    void (*add)(const skm_grid *grid, const uint64_t *hashes, size_t count); /* each key once */
    void (*find_hashes)(const skm_grid *grid, const uint64_t *hashes, size_t count, bool *present);
} skm_kernels;

#endif
