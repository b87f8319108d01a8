/* One instruction packs a block's chosen bytes, or their positions. It packs into a register, since the
 * form that packs into memory is very slow on Zen 4. */
#include "core/text/scan/scanner.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define TARGET SKM_TARGET_AVX512
#define LANES 64
#include "core/text/scan/blocks.h"

TARGET SKM_INLINE bool any_negative(lanes bytes) {
    return _mm512_movepi8_mask((__m512i)bytes) != 0;
}

TARGET SKM_INLINE size_t first_negative(lanes bytes) {
    return _tzcnt_u64(_mm512_movepi8_mask((__m512i)bytes));
}

/* Finds the bytes that equal the entry of `set` at their own low four bits. */
TARGET SKM_INLINE uint64_t member_bits(const uint8_t *block, __m128i set) {
    __m512i bytes = _mm512_loadu_si512(block);
    return _mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(_mm512_broadcast_i32x4(set), bytes), bytes);
}

TARGET SKM_INLINE uint64_t separator_bits(const uint8_t *block) {
    return member_bits(block, _mm_setr_epi8(' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', '\v', '\f', '\r', 0, 0));
}

TARGET SKM_INLINE uint64_t line_end_bits(const uint8_t *block) {
    return member_bits(block, _mm_setr_epi8(1, 0, 0, 0, 0, 0, 0, 0, 0, 0, '\n', 0, 0, '\r', 0, 0));
}

TARGET SKM_INLINE void write_sixteen(__m128i positions, __m512i base, uint32_t *to) {
    _mm512_storeu_si512(to, _mm512_add_epi32(_mm512_cvtepu8_epi32(positions), base));
}

TARGET SKM_INLINE void write_positions(uint64_t bits, uint32_t base, uint32_t *to) {
    __m512i all =
        _mm512_setr_epi64(0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x1716151413121110, 0x1f1e1d1c1b1a1918,
                          0x2726252423222120, 0x2f2e2d2c2b2a2928, 0x3736353433323130, 0x3f3e3d3c3b3a3938);
    __m512i positions = _mm512_maskz_compress_epi8(bits, all);
    __m512i offset = _mm512_set1_epi32((int)base);
    write_sixteen(_mm512_castsi512_si128(positions), offset, to);
    write_sixteen(_mm512_extracti32x4_epi32(positions, 1), offset, to + 16);
    if (__builtin_popcountll(bits) > 32) {
        write_sixteen(_mm512_extracti32x4_epi32(positions, 2), offset, to + 32);
        write_sixteen(_mm512_extracti32x4_epi32(positions, 3), offset, to + 48);
    }
}

TARGET SKM_INLINE void write_bytes(const uint8_t *block, uint64_t bits, uint8_t *to) {
    uint64_t blanks = separator_bits(block) & ~line_end_bits(block);
    __m512i bytes = _mm512_mask_blend_epi8(blanks, _mm512_loadu_si512(block), _mm512_set1_epi8(' '));
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi8(bits, bytes));
}

const skm_scanner skm_scanner_avx512 = SCANNER;
#endif
