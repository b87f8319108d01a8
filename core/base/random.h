/* SplitMix64: seeded, quick, and the same on every machine. Not for secrets. */
#ifndef SKM_CORE_BASE_RANDOM_H
#define SKM_CORE_BASE_RANDOM_H

#include "core/base/bytes.h"

static inline uint64_t skm_random_next(uint64_t *state) {
    uint64_t mixed = *state += 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
    return mixed ^ (mixed >> 31);
}

static inline uint64_t skm_random_below(uint64_t *state, uint64_t bound) {
    return skm_scale(skm_random_next(state), bound);
}

#endif
