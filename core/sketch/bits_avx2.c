/* A Bloom filter's bits with AVX2. */
#include "core/sketch/bits_loops.h"

#if defined(__x86_64__)
KERNELS(classic_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_bits)
KERNELS(banded_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_bits)
KERNELS(blocked_bmi, SKM_TARGET_AVX2, SKM_LAYOUT_BLOCKED, ANY, set_bits, test_bits, find_bits)

skm_short_cuts skm_bit_kernels_avx2(const skm_sketch *sketch) {
    static by_layout bmi = LAYOUTS(_bmi);
    return *bmi[sketch->shape.layout];
}
#endif
