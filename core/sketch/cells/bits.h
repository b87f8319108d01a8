/* Setting and testing a Bloom filter's bits, as fast as the layout and the machine allow. */
#ifndef SKM_CORE_SKETCH_CELLS_BITS_H
#define SKM_CORE_SKETCH_CELLS_BITS_H

#include "core/sketch/cells/kernels.h"

skm_kernels skm_bit_kernels(const skm_grid *grid, skm_layout layout);

#endif
