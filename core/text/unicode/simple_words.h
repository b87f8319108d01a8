/* The quick way to words. Most text can be respelled, a character at a time, so that the vector loop for
 * ASCII finds its words: each character is folded, or blanked, or set apart by spaces, and all that then
 * remains outside ASCII is letters. */
#ifndef SKM_CORE_TEXT_UNICODE_SIMPLE_WORDS_H
#define SKM_CORE_TEXT_UNICODE_SIMPLE_WORDS_H

#include "core/text/unicode/characters.h"

enum { SKM_SPELLED_CODES = 0x10000 };

typedef struct skm_spelling {
    uint8_t bytes[3];
    uint8_t size_and_role; /* 0 until it is known */
} skm_spelling;

/* Respells whole tokens, up to the first that needs the full rules, and sets *taken to their size. The result
 * replaces what `out` held, and lies at *simple. The text follows a separator, and SKM_SCAN_SLACK bytes past
 * its end are read. `spellings` has SKM_SPELLED_CODES entries that start as zeros, or is NULL to take only
 * ASCII. */
skm_status skm_simplify_words(const skm_characters *characters, skm_spelling *spellings, skm_bytes text,
                              skm_buffer *out, skm_bytes *simple, size_t *taken, skm_error *error);

#endif
