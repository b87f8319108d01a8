/* The bytes that separate tokens and lines. */
#ifndef SKM_CORE_TEXT_ASCII_H
#define SKM_CORE_TEXT_ASCII_H

#include <stdbool.h>

#include "core/base/bytes.h"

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

#endif
