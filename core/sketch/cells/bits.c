#include "core/sketch/cells/bits.h"

#include "core/sketch/cells/bits_loops.h"

KERNELS(classic, , SKM_LAYOUT_CLASSIC, ANY, set_bits, test_bits, find_bits)
KERNELS(banded, , SKM_LAYOUT_BANDED, ANY, set_bits, test_bits, find_bits)
KERNELS(blocked, , SKM_LAYOUT_BLOCKED, ANY, set_bits, test_bits, find_bits)

skm_kernels skm_bit_kernels(const skm_grid *grid, skm_layout layout) {
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        return path == SKM_SIMD_AVX512 ? skm_bit_kernels_avx512(grid, layout)
                                       : skm_bit_kernels_avx2(grid, layout);
    }
#else
    (void)grid;
#endif
    static by_layout portable = LAYOUTS();
    return *portable[layout];
}
