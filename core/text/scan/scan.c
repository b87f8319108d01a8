/* The portable loops, and the choice among the paths. */
#include "core/text/scan/scan.h"

#include "core/text/ascii.h"

#define TARGET
#define LANES 16
#include "core/text/scan/blocks.h"

SKM_INLINE bool any_negative(lanes bytes) {
    return (skm_load64(&bytes) | skm_load64((const uint8_t *)&bytes + 8)) & 0x8080808080808080U;
}

/* One bit from each lane. */
SKM_INLINE uint64_t gather_bits(lanes found) {
    uint64_t halves[2];
    found &= 1;
    memcpy(halves, &found, sizeof halves);
    return skm_bits_of_flags(halves[0]) | (uint64_t)skm_bits_of_flags(halves[1]) << 8;
}

SKM_INLINE uint64_t separator_bits(const uint8_t *block) {
    uint64_t bits = 0;
    for (size_t at = 0; at < BLOCK; at += LANES) {
        lanes bytes = load_lanes(block + at);
        bits |= gather_bits((bytes == ' ') | between(bytes, '\t', '\r')) << at;
    }
    return bits;
}

SKM_INLINE uint64_t line_end_bits(const uint8_t *block) {
    uint64_t bits = 0;
    for (size_t at = 0; at < BLOCK; at += LANES) {
        lanes bytes = load_lanes(block + at);
        bits |= gather_bits((bytes == '\n') | (bytes == '\r')) << at;
    }
    return bits;
}

SKM_INLINE void write_positions(uint64_t bits, uint32_t base, uint32_t *to) {
    for (; bits != 0; bits &= bits - 1) {
        *to++ = base + (uint32_t)__builtin_ctzll(bits);
    }
}

SKM_INLINE void write_bytes(const uint8_t *block, uint64_t bits, uint8_t *to) {
    uint8_t spaced[BLOCK];
    for (size_t at = 0; at < BLOCK; at++) {
        spaced[at] = ((int)skm_is_separator(block[at]) & !skm_is_line_end(block[at])) ? ' ' : block[at];
    }
    for (; bits != 0; bits &= bits - 1) {
        *to++ = spaced[__builtin_ctzll(bits)];
    }
}

const skm_scanner *skm_scanner_chosen(void) {
    static const skm_scanner portable = SCANNER;
    switch (skm_simd_chosen()) {
#if defined(__x86_64__)
    case SKM_SIMD_AVX2:
        return &skm_scanner_avx2;
    case SKM_SIMD_AVX512:
        return &skm_scanner_avx512;
#elif defined(__aarch64__)
    case SKM_SIMD_NEON:
        return &skm_scanner_neon;
#endif
    default:
        return &portable;
    }
}

size_t skm_ascii_tokens(const skm_scanner *scanner, const uint8_t *text, size_t size) {
    return skm_through_last_separator(text, scanner->ascii_prefix(text, size));
}
