/* What the Unicode stages ask about a character. libunistring answers, and a table remembers. */
#ifndef SKM_CORE_TEXT_UNICODE_CHARACTERS_H
#define SKM_CORE_TEXT_UNICODE_CHARACTERS_H

#include <unistr.h>

#include "core/base/buffer.h"
#include "core/text/key_options.h"
#include "core/text/scan/scan.h"

enum {
    SKM_NOT_UTF8 = 0x110000,        /* stands for one byte that is part of no character */
    SKM_REMEMBERED_CODES = 0x20000, /* the planes of nearly all text */
    SKM_UTF8_MAX = 4
};

typedef struct skm_character {
    unsigned folded : 21; /* if plain, what the options make of it */
    unsigned word_break : 6;
    unsigned known : 1;
    unsigned plain : 1; /* folds to one character, and to the same one beside any other plain character */
    unsigned letter_or_digit : 1;
    unsigned pictograph : 1;
} skm_character;

typedef struct skm_characters {
    bool lower;
    skm_normal_form form;
    const skm_scanner *scanner; /* for ASCII, which needs no table */
    skm_character *table; /* SKM_REMEMBERED_CODES entries that start as zeros, or NULL to remember nothing */
} skm_characters;

/* Appends valid UTF-8 in the case and form of the options. Right for any text, but slow. */
skm_status skm_characters_fold(const skm_characters *characters, const uint8_t *text, size_t size,
                               skm_buffer *out, skm_error *error);

/* Whether normalizing might join `code` to the character before it, or move it. */
bool skm_combines_backward(ucs4_t code);

skm_character skm_character_describe(const skm_characters *characters, ucs4_t code);

static inline skm_character skm_character_of(const skm_characters *characters, ucs4_t code) {
    if (characters->table == NULL || code >= SKM_REMEMBERED_CODES) {
        return skm_character_describe(characters, code);
    }
    if (!characters->table[code].known) {
        characters->table[code] = skm_character_describe(characters, code);
    }
    return characters->table[code];
}

/* Reads the first character of a text that is not empty, and returns its size. */
static inline size_t skm_utf8_next(const uint8_t *text, size_t size, ucs4_t *code) {
    if (text[0] < 0x80) {
        *code = text[0];
        return 1;
    }
    if (text[0] >= 0xc2 && text[0] < 0xe0 && size >= 2 && (text[1] & 0xc0) == 0x80) {
        *code = (ucs4_t)(text[0] & 0x1f) << 6 | (text[1] & 0x3f);
        return 2;
    }
    int used = u8_mbtoucr(code, text, size);
    if (used < 0) {
        *code = SKM_NOT_UTF8;
        return 1;
    }
    return (size_t)used;
}

#endif
