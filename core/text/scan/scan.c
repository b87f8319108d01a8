/* The portable loops, and the choice among the paths. */
#include "core/text/scan/scan.h"

#include "core/text/ascii.h"

#define TARGET
#define LANES 16
#include "core/text/scan/blocks.h"

SKM_INLINE bool any_negative(lanes bytes) {
    return (skm_load64(&bytes) | skm_load64((const uint8_t *)&bytes + 8)) & 0x8080808080808080U;
}

/* One bit from each lane: the product gathers a bit from each of eight bytes in its top byte. */
SKM_INLINE uint64_t gather_bits(lanes found) {
    uint64_t halves[2];
    found &= 1;
    memcpy(halves, &found, sizeof halves);
    return (halves[0] * 0x0102040810204080U) >> 56 | (halves[1] * 0x0102040810204080U) >> 56 << 8;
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

/* A set bit goes in the byte numbered by how many set bits lie below it. */
#define PLACE(byte, bit)                                                                                     \
    ((uint64_t)(((byte) >> (bit)) & 1) * (bit) << (8 * __builtin_popcount((byte) & ((1 << (bit)) - 1))))
#define ROW(byte)                                                                                            \
    (PLACE(byte, 1) | PLACE(byte, 2) | PLACE(byte, 3) | PLACE(byte, 4) | PLACE(byte, 5) | PLACE(byte, 6) |   \
     PLACE(byte, 7))
#define ROWS_4(byte) ROW(byte), ROW((byte) + 1), ROW((byte) + 2), ROW((byte) + 3)
#define ROWS_16(byte) ROWS_4(byte), ROWS_4((byte) + 4), ROWS_4((byte) + 8), ROWS_4((byte) + 12)
#define ROWS_64(byte) ROWS_16(byte), ROWS_16((byte) + 16), ROWS_16((byte) + 32), ROWS_16((byte) + 48)

const uint64_t skm_set_bit_positions[256] = {ROWS_64(0), ROWS_64(64), ROWS_64(128), ROWS_64(192)};
