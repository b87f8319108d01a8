/* The portable loops, which go a byte at a time without branching on the text. */
#include "core/text/scan/scan.h"

#include "core/cpu.h"
#include "core/text/ascii.h"

SKM_INLINE size_t find_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside, bool lines,
                             uint32_t *edges) {
    size_t count = 0;
    for (uint32_t at = begin; at < end; at++) {
        bool token = lines ? !skm_is_line_end(text[at]) : !skm_is_separator(text[at]);
        edges[count] = at;
        count += token != inside;
        inside = token;
    }
    return count;
}

static size_t token_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside, uint32_t *edges) {
    return find_edges(text, begin, end, inside, false, edges);
}

static size_t line_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside, uint32_t *edges) {
    return find_edges(text, begin, end, inside, true, edges);
}

static size_t squeeze(const uint8_t *text, size_t size, bool inside, uint8_t *to) {
    size_t used = 0;
    for (size_t at = 0; at < size; at++) {
        bool token = !skm_is_separator(text[at]);
        bool as_is = token | skm_is_line_end(text[at]);
        to[used] = as_is ? text[at] : ' ';
        used += as_is | inside;
        inside = token;
    }
    return used;
}

static size_t token_starts(const uint8_t *text, uint32_t begin, uint32_t end, uint32_t *starts) {
    size_t count = 0;
    for (uint32_t at = begin; at < end; at++) {
        starts[count] = at + 1;
        count += skm_is_separator(text[at]);
    }
    return count;
}

const skm_scanner *skm_scanner_chosen(void) {
    static const skm_scanner portable = {token_edges, line_edges, squeeze, token_starts};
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
