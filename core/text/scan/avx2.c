/* Bits become positions, or shuffles, eight at a time through a table. */
#include "core/text/scan/scanner.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define TARGET SKM_TARGET_AVX2
#define LANES 32
#include "core/text/scan/blocks.h"

TARGET SKM_INLINE bool any_negative(lanes bytes) {
    return _mm256_movemask_epi8((__m256i)bytes) != 0;
}

TARGET SKM_INLINE size_t first_negative(lanes bytes) {
    return _tzcnt_u32((uint32_t)_mm256_movemask_epi8((__m256i)bytes));
}

TARGET SKM_INLINE __m256i load(const uint8_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

/* Finds the bytes that equal the entry of `set` at their own low four bits. */
TARGET SKM_INLINE __m256i members(__m256i bytes, __m128i set) {
    return _mm256_cmpeq_epi8(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(set), bytes), bytes);
}

TARGET SKM_INLINE uint64_t member_bits(const uint8_t *block, __m128i set) {
    return (uint32_t)_mm256_movemask_epi8(members(load(block), set)) |
           (uint64_t)_mm256_movemask_epi8(members(load(block + 32), set)) << 32;
}

TARGET SKM_INLINE uint64_t separator_bits(const uint8_t *block) {
    return member_bits(block, _mm_setr_epi8(' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', '\v', '\f', '\r', 0, 0));
}

TARGET SKM_INLINE uint64_t line_end_bits(const uint8_t *block) {
    return member_bits(block, _mm_setr_epi8(1, 0, 0, 0, 0, 0, 0, 0, 0, 0, '\n', 0, 0, '\r', 0, 0));
}

TARGET SKM_INLINE __m128i positions_of(uint8_t bits) {
    return _mm_loadl_epi64((const __m128i *)&skm_set_bit_positions[bits]);
}

TARGET SKM_INLINE void write_positions(uint64_t bits, uint32_t base, uint32_t *to) {
    __m256i offset = _mm256_set1_epi32((int)base);
#pragma GCC unroll 8
    for (int at = 0; at < BLOCK; at += 8) {
        uint8_t eight = (uint8_t)(bits >> at);
        __m256i positions = _mm256_cvtepu8_epi32(positions_of(eight));
        _mm256_storeu_si256((__m256i *)to, _mm256_add_epi32(positions, offset));
        offset = _mm256_add_epi32(offset, _mm256_set1_epi32(8));
        to += __builtin_popcount(eight);
    }
}

TARGET SKM_INLINE __m256i with_spaces(__m256i bytes) {
    __m128i others = _mm_setr_epi8(1, 0, 0, 0, 0, 0, 0, 0, 0, '\t', 0, '\v', '\f', 0, 0, 0);
    return _mm256_blendv_epi8(bytes, _mm256_set1_epi8(' '), members(bytes, others));
}

TARGET SKM_INLINE void write_bytes(const uint8_t *block, uint64_t bits, uint8_t *to) {
    __m256i low = with_spaces(load(block));
    __m256i high = with_spaces(load(block + 32));
    __m128i quarters[] = {_mm256_castsi256_si128(low), _mm256_extracti128_si256(low, 1),
                          _mm256_castsi256_si128(high), _mm256_extracti128_si256(high, 1)};
#pragma GCC unroll 8
    for (int at = 0; at < BLOCK; at += 8) {
        uint8_t eight = (uint8_t)(bits >> at);
        __m128i bytes = at % 16 == 0 ? quarters[at / 16] : _mm_srli_si128(quarters[at / 16], 8);
        _mm_storel_epi64((__m128i *)to, _mm_shuffle_epi8(bytes, positions_of(eight)));
        to += __builtin_popcount(eight);
    }
}

const skm_scanner skm_scanner_avx2 = SCANNER;
#endif
