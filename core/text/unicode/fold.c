/* Three speeds: ASCII by vectors, tokens of plain characters by a table, and any other by libunistring. */
#include "core/text/unicode/fold.h"

#include <unictype.h>

#include "core/text/ascii.h"

static skm_status fold_ascii(const skm_characters *characters, const uint8_t *text, size_t size,
                             skm_buffer *out, skm_error *error) {
    if (!characters->lower) {
        return skm_buffer_append(out, text, size, error);
    }
    SKM_TRY(skm_buffer_reserve(out, size + SKM_SCAN_SLACK, error));
    characters->scanner->lower_ascii(text, size, out->data + out->size);
    out->size += size;
    return SKM_OK;
}

/* `out` has room for the longest character in place of each byte. Appends nothing unless all are plain. */
static bool fold_plain(const skm_characters *characters, const uint8_t *text, size_t size, skm_buffer *out) {
    uint8_t *to = out->data + out->size;
    for (size_t at = 0; at < size;) {
        ucs4_t code = 0;
        size_t length = skm_utf8_next(text + at, size - at, &code);
        skm_character character = skm_character_of(characters, code);
        if (!character.plain) {
            return false;
        }
        if (character.folded == code) {
            memcpy(to, text + at, SKM_UTF8_MAX);
            to += length;
        } else {
            to += u8_uctomb(to, character.folded, SKM_UTF8_MAX);
        }
        at += length;
    }
    out->size = (size_t)(to - out->data);
    return true;
}

static skm_status fold_token(const skm_characters *characters, const uint8_t *text, size_t size,
                             skm_buffer *out, skm_error *error) {
    SKM_TRY(skm_buffer_reserve(out, size * SKM_UTF8_MAX, error));
    if (size == 0 || fold_plain(characters, text, size, out)) {
        return SKM_OK;
    }
    for (const uint8_t *end = text + size; text < end;) {
        const uint8_t *invalid = u8_check(text, (size_t)(end - text));
        if (invalid == text) {
            SKM_TRY(skm_buffer_append(out, text++, 1, error));
        } else {
            size_t valid = (size_t)((invalid != NULL ? invalid : end) - text);
            SKM_TRY(skm_characters_fold(characters, text, valid, out, error));
            text += valid;
        }
    }
    return SKM_OK;
}

skm_status skm_fold(const skm_characters *characters, const uint8_t *text, size_t size, skm_buffer *out,
                    skm_error *error) {
    for (size_t at = 0; at < size;) {
        size_t ascii = skm_ascii_tokens(characters->scanner, text + at, size - at);
        SKM_TRY(fold_ascii(characters, text + at, ascii, out, error));
        at += ascii;
        size_t token = skm_before_separator(text + at, size - at);
        SKM_TRY(fold_token(characters, text + at, token, out, error));
        at += token;
    }
    return skm_buffer_reserve(out, SKM_SCAN_SLACK, error);
}

/* Whether no rule looks at this character's neighbours, or through it at those of another. */
static bool stands_alone(const skm_characters *characters, ucs4_t code) {
    if (code == SKM_NOT_UTF8) {
        return true;
    }
    skm_character character = skm_character_of(characters, code);
    return character.plain && !(characters->lower && uc_is_property_case_ignorable(character.folded));
}

/* The start of the character that ends at `end`, which is itself between two characters. */
static size_t step_back(const uint8_t *text, size_t end, ucs4_t *code) {
    const uint8_t *start = u8_prev(code, text + end, text);
    if (start == NULL) {
        *code = SKM_NOT_UTF8;
        return end - 1;
    }
    return (size_t)(start - text);
}

size_t skm_fold_cut(const skm_characters *characters, const uint8_t *text, size_t size) {
    /* The last character may be incomplete, so the search begins before it. */
    size_t last = size - 1;
    while (last > size - SKM_UTF8_MAX && (text[last] & 0xc0) == 0x80) {
        last--;
    }
    last = (text[last] & 0xc0) == 0x80 ? size : last;
    size_t next_best = 0;
    ucs4_t after = 0;
    for (size_t cut = step_back(text, last, &after); cut > 0;) {
        ucs4_t before = 0;
        size_t earlier = step_back(text, cut, &before);
        if (stands_alone(characters, before) && stands_alone(characters, after)) {
            return cut;
        }
        if (next_best == 0 && !skm_combines_backward(after)) {
            next_best = cut;
        }
        after = before;
        cut = earlier;
    }
    return next_best > 0 ? next_best : last;
}
