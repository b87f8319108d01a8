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

TARGET SKM_INLINE uint64_t line_feed_bits(const uint8_t *block) {
    uint8_t without_returns[BLOCK];
    for (size_t at = 0; at < BLOCK; at += LANES) {
        lanes bytes = load_lanes(block + at);
        bytes &= bytes == '\n';
        memcpy(without_returns + at, &bytes, sizeof bytes);
    }
    return line_end_bits(without_returns);
}

/* Counts the LFs before each key's end, with no branch on where they are. */
TARGET static size_t document_starts(const uint8_t *text, const skm_key *keys, size_t count, uint32_t *list) {
    struct {
        uint64_t bits; /* of the bytes that follow an LF of this block */
        uint64_t before;
    } blocks[SKM_SCAN_DOCUMENTS_BYTES / BLOCK + 1];
    size_t size = (size_t)((const uint8_t *)keys[count - 1].bytes + keys[count - 1].length - text);
    for (size_t i = 0, before = 0; i <= size / BLOCK; i++) {
        uint64_t bits = line_feed_bits(text + i * BLOCK);
        blocks[i].bits = bits << 1;
        blocks[i].before = before;
        before += (size_t)__builtin_popcountll(bits);
    }
    size_t listed = 0;
    uint64_t last = 0;
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t group = skm_min(BLOCK, count - first);
        uint64_t starts = 0;
#pragma GCC unroll 4
        for (const skm_key *key = keys + first; key < keys + first + group; key++) {
            size_t end = (size_t)((const uint8_t *)key->bytes + key->length - text);
            uint64_t bits = blocks[end / BLOCK].bits << (~end % BLOCK);
            uint64_t before = blocks[end / BLOCK].before + (uint64_t)__builtin_popcountll(bits);
            starts = starts >> 1 | ((last - before) & ~(UINT64_MAX >> 1));
            last = before;
        }
        starts >>= BLOCK - group;
        write_positions(starts, (uint32_t)first, list + listed);
        listed += (size_t)__builtin_popcountll(starts);
    }
    return listed;
}

/* clang-format off */
#define SCANNER                                                                                              \
    { token_edges, line_edges, squeeze, token_starts, ascii_prefix, copy_ascii, lower_ascii,                 \
      blank_between_words, document_starts }
/* clang-format on */

#endif
