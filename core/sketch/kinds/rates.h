/* False-positive rates of filters, and the smallest filter that meets one. */
#ifndef SKM_CORE_SKETCH_KINDS_RATES_H
#define SKM_CORE_SKETCH_KINDS_RATES_H

#include "core/sketch/shape.h"

/* The chance, over all seeds, that an absent key finds all its cells in use once `keys` keys are in.
 * It includes the chance that the key's whole 64-bit hash equals another's. */
double skm_bloom_rate(const skm_shape *shape, uint64_t keys);

/* Sets cells and hashes for the shape's kind, layout, cell_bits, capacity and fp. False if no size will do.
 */
bool skm_bloom_find_size(skm_shape *shape);

/* The share of cells in use after `keys` keys, and the inverse. */
double skm_bloom_fill(const skm_shape *shape, double keys);
double skm_bloom_keys(const skm_shape *shape, double fill);

#endif
