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

/* The size of the text before its first line end. */
static inline size_t skm_before_line_end(const uint8_t *text, size_t size) {
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t at = 0;
    for (; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        uint64_t feeds = skm_load64(text + at) ^ (ones * '\n');
        uint64_t returns = skm_load64(text + at) ^ (ones * '\r');
        /* The lowest set bit marks the first zero byte; higher ones may be borrows. */
        uint64_t zeros = (((feeds - ones) & ~feeds) | ((returns - ones) & ~returns)) & (ones * 0x80);
        if (zeros != 0) {
            return at + (size_t)__builtin_ctzll(zeros) / 8;
        }
    }
    while (at < size && !skm_is_line_end(text[at])) {
        at++;
    }
    return at;
}

static inline void skm_replace_byte(uint8_t *text, size_t size, uint8_t old, uint8_t with) {
    typedef uint8_t block __attribute__((vector_size(16), aligned(1), may_alias));
    size_t at = 0;
    for (; at + sizeof(block) <= size; at += sizeof(block)) {
        block *bytes = (block *)(text + at);
        *bytes ^= (block)(*bytes == old) & (uint8_t)(old ^ with);
    }
    for (; at < size; at++) {
        text[at] = text[at] == old ? with : text[at];
    }
}

#endif
