/* The loops of skm_scanner that the compiler's own vectors can express. Each path defines TARGET and the
 * width of its vectors, LANES, before it includes this. */
#ifndef SKM_CORE_TEXT_SCAN_LANES_H
#define SKM_CORE_TEXT_SCAN_LANES_H

#include "core/base/bytes.h"
#include "core/base/cpu.h"
#include "core/text/scan/scanner.h"

/* A comparison gives 0 or -1 in each lane. */
typedef int8_t lanes __attribute__((vector_size(LANES)));

TARGET SKM_INLINE lanes load_lanes(const uint8_t *from) {
    lanes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

TARGET SKM_INLINE lanes between(lanes bytes, int8_t first, int8_t last) {
    return (bytes >= first) & (bytes <= last);
}

/* Whether the top bit of any lane is set. Each path defines it. */
TARGET SKM_INLINE bool any_negative(lanes bytes);

/* The first lane whose top bit is set, given that there is one. */
TARGET SKM_INLINE size_t first_negative(lanes bytes);

#if LANES == 16
TARGET SKM_INLINE size_t first_negative(lanes bytes) {
    uint64_t low = skm_load64(&bytes) & 0x8080808080808080U;
    uint64_t high = skm_load64((const uint8_t *)&bytes + 8) & 0x8080808080808080U;
    return (size_t)(low != 0 ? __builtin_ctzll(low) : 64 + __builtin_ctzll(high)) / 8;
}
#endif

TARGET static size_t ascii_prefix(const uint8_t *text, size_t size) {
    size_t at = 0;
    while (at + LANES <= size && !any_negative(load_lanes(text + at))) {
        at += LANES;
    }
    for (; at < size; at += sizeof(uint64_t)) {
        uint64_t others = skm_load64(text + at) & 0x8080808080808080U;
        if (others != 0) {
            return skm_min(at + (size_t)__builtin_ctzll(others) / 8, size);
        }
    }
    return size;
}

TARGET static size_t copy_ascii(const uint8_t *text, size_t size, uint8_t *to) {
    for (size_t at = 0; at < size; at += LANES) {
        lanes bytes = load_lanes(text + at);
        memcpy(to + at, &bytes, sizeof bytes);
        if (any_negative(bytes)) {
            return skm_min(at + first_negative(bytes), size);
        }
    }
    return size;
}

TARGET static void lower_ascii(const uint8_t *text, size_t size, uint8_t *to) {
    for (size_t at = 0; at < size; at += LANES) {
        lanes bytes = load_lanes(text + at);
        bytes |= between(bytes, 'A', 'Z') & ('a' - 'A');
        memcpy(to + at, &bytes, sizeof bytes);
    }
}

TARGET SKM_INLINE lanes letters(lanes bytes) {
    return between(bytes | ('a' - 'A'), 'a', 'z') | (bytes < 0);
}

TARGET SKM_INLINE lanes digits(lanes bytes) {
    return between(bytes, '0', '9');
}

/* In ASCII a byte's two neighbours decide whether UAX #29 puts it in a word. */
TARGET static size_t blank_between_words(const uint8_t *text, size_t size, uint8_t *to) {
    for (size_t block = 0; block < size; block += SKM_SCAN_BLOCK) {
        lanes last_underscores = {0};
        for (size_t at = block; at < block + SKM_SCAN_BLOCK; at += LANES) {
            lanes before = load_lanes(text + at - 1);
            lanes bytes = load_lanes(text + at);
            lanes after = load_lanes(text + at + 1);
            lanes either = (bytes == '.') | (bytes == '\'');
            lanes keep = letters(bytes) | digits(bytes) | (bytes == '_') | (bytes == '\n') | (bytes == '\r') |
                         ((either | (bytes == ':')) & letters(before) & letters(after)) |
                         ((either | (bytes == ',') | (bytes == ';')) & digits(before) & digits(after));
            lanes kept = (bytes & keep) | (~keep & ' ');
            memcpy(to + at, &kept, sizeof kept);
            last_underscores |= (bytes == '_') & ~(letters(after) | digits(after) | (after == '_'));
        }
        if (any_negative(last_underscores)) {
            return block;
        }
    }
    return size;
}

#endif
