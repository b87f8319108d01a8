/* The bytes that separate tokens and lines, and stretches of text that need no Unicode tables. */
#ifndef SKM_CORE_TEXT_ASCII_H
#define SKM_CORE_TEXT_ASCII_H

#include <stdbool.h>

#include "core/bytes.h"

/* Space, TAB, LF, VT, FF and CR. */
static inline bool skm_is_separator(uint8_t byte) {
    return (byte == ' ') | ((uint8_t)(byte - '\t') <= '\r' - '\t');
}

static inline bool skm_is_line_end(uint8_t byte) {
    return (byte == '\n') | (byte == '\r');
}

/* The size of the text up to and including its last separator; 0 if it has none. */
static inline size_t skm_through_last_separator(const uint8_t *text, size_t size) {
    while (size > 0 && !skm_is_separator(text[size - 1])) {
        size--;
    }
    return size;
}

/* The size of the text before its first separator. */
static inline size_t skm_before_separator(const uint8_t *text, size_t size) {
    size_t at = 0;
    while (at < size && !skm_is_separator(text[at])) {
        at++;
    }
    return at;
}

/* The size of the longest prefix that is all ASCII and ends in a separator. */
static inline size_t skm_ascii_tokens(const uint8_t *text, size_t size) {
    size_t at = 0;
    while (at + 16 <= size && !((skm_load64(text + at) | skm_load64(text + at + 8)) & 0x8080808080808080U)) {
        at += 16;
    }
    while (at < size && text[at] < 0x80) {
        at++;
    }
    return skm_through_last_separator(text, at);
}

/* Sixteen bytes, in the vectors that every 64-bit processor has. A comparison gives 0 or -1 in each lane. */
typedef int8_t skm_lanes __attribute__((vector_size(16)));

static inline skm_lanes skm_lanes_load(const uint8_t *from) {
    skm_lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

static inline skm_lanes skm_lanes_between(skm_lanes lanes, int8_t first, int8_t last) {
    return (lanes >= first) & (lanes <= last);
}

#endif
