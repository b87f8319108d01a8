/* What the head of a text says of its encoding. Names are iconv's. */
#ifndef SKM_WORKER_INPUT_SNIFF_ENCODING_H
#define SKM_WORKER_INPUT_SNIFF_ENCODING_H

#include <stdbool.h>

#include "core/base/bytes.h"

/* The encoding that a byte-order mark names, or NULL. *size covers the mark and any repeats of it. */
const char *skm_marked_encoding(skm_bytes head, size_t *size);

/* UTF-16 or UTF-32 that has no mark, or NULL. With `certain`, UTF-16 must be mostly Latin letters. */
const char *skm_unmarked_wide_encoding(skm_bytes head, bool certain);

/* Names such as UTF-16 leave the byte order open, and iconv would take the machine's. Returns the form that
 * the head shows, or `asked` if that is any other name. */
const char *skm_settle_byte_order(skm_bytes head, const char *asked);

/* The encoding that the head clearly has in place of `asked`, or NULL. `wide` describes `asked`. */
const char *skm_contrary_encoding(skm_bytes head, const char *asked, bool wide);

/* A guess, good only for a hint, at text that is clearly not UTF-8. NULL for UTF-8 with some bad bytes. */
const char *skm_likely_legacy_encoding(skm_bytes head);

/* Whether text seldom holds this character. */
static inline bool skm_is_stray_control(uint32_t code) {
    return code < ' ' && (code < '\a' || code > '\r') && code != 0x1a && code != 0x1b;
}

size_t skm_count_stray_controls(skm_bytes head);

#endif
