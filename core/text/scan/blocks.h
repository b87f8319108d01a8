/* The loops of skm_scanner over blocks of 64 bytes, with one bit for each byte. Each path defines
 * TARGET and LANES, includes this, and then defines the four steps that are declared below. */
#ifndef SKM_CORE_TEXT_SCAN_BLOCKS_H
#define SKM_CORE_TEXT_SCAN_BLOCKS_H

#include "core/base/bit_lists.h"
#include "core/base/cpu.h"
#include "core/text/scan/lanes.h"

enum { BLOCK = SKM_SCAN_BLOCK };

TARGET SKM_INLINE uint64_t separator_bits(const uint8_t *block);
TARGET SKM_INLINE uint64_t line_end_bits(const uint8_t *block);
/* Writes `base` plus the position of each set bit. */
TARGET SKM_INLINE void write_positions(uint64_t bits, uint32_t base, uint32_t *to);
/* Writes the bytes whose bits are set, with a space for each TAB, VT and FF. */
TARGET SKM_INLINE void write_bytes(const uint8_t *block, uint64_t bits, uint8_t *to);

/* The bits of a block that lie within the text, when `left` bytes remain. */
SKM_INLINE uint64_t within(size_t left) {
    return __builtin_expect(left >= BLOCK, 1) ? UINT64_MAX : ((uint64_t)1 << left) - 1;
}

TARGET SKM_INLINE size_t find_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool starts_inside,
                                    bool lines, uint32_t *edges) {
    uint64_t inside = starts_inside;
    size_t count = 0;
    for (uint32_t at = begin; at < end; at += BLOCK) {
        uint64_t token = ~(lines ? line_end_bits(text + at) : separator_bits(text + at));
        uint64_t bits = (token ^ (token << 1 | inside)) & within(end - at);
        inside = token >> 63;
        write_positions(bits, at, edges + count);
        count += (size_t)__builtin_popcountll(bits);
    }
    return count;
}

TARGET static size_t token_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside,
                                 uint32_t *edges) {
    return find_edges(text, begin, end, inside, false, edges);
}

TARGET static size_t line_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside,
                                uint32_t *edges) {
    return find_edges(text, begin, end, inside, true, edges);
}

TARGET static size_t squeeze(const uint8_t *text, size_t size, bool inside, uint8_t *to) {
    size_t used = 0;
    uint64_t carry = inside;
    for (size_t at = 0; at < size; at += BLOCK) {
        uint64_t token = ~separator_bits(text + at);
        uint64_t bits = (token | token << 1 | carry | line_end_bits(text + at)) & within(size - at);
        carry = token >> 63;
        write_bytes(text + at, bits, to + used);
        used += (size_t)__builtin_popcountll(bits);
    }
    return used;
}

TARGET static size_t token_starts(const uint8_t *text, uint32_t begin, uint32_t end, uint32_t *starts) {
    size_t count = 0;
    for (uint32_t at = begin; at < end; at += BLOCK) {
        uint64_t bits = separator_bits(text + at) & within(end - at);
        write_positions(bits, at + 1, starts + count);
        count += (size_t)__builtin_popcountll(bits);
    }
    return count;
}

/* clang-format off */
#define SCANNER                                                                                              \
    { token_edges, line_edges, squeeze, token_starts, ascii_prefix, lower_ascii, blank_between_words }
/* clang-format on */

#endif
