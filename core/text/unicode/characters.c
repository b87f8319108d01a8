#include "core/text/unicode/characters.h"

#include <stdlib.h>
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <uniwbrk.h>

enum { SMALL_SIGMA = 0x3c3 };

/* Text that lies in `room` if it fits, and otherwise where libunistring allocated it. */
typedef struct converted {
    uint8_t *data;
    size_t size;
    uint8_t room[256];
} converted;

static void release(converted *text) {
    if (text->data != text->room) {
        free(text->data);
    }
}

/* The form is applied before the case, since NFKC can make a capital, and after it, since a small letter
 * can compose where its capital does not. The caller releases *out; its data is NULL if memory ran out. */
static void convert(const skm_characters *characters, const uint8_t *text, size_t size, converted *out) {
    uninorm_t form = characters->form == SKM_FORM_NFKC ? UNINORM_NFKC : UNINORM_NFC;
    out->size = sizeof out->room;
    if (characters->form == SKM_FORM_NONE) {
        out->data = u8_tolower(text, size, NULL, NULL, out->room, &out->size);
    } else if (!characters->lower) {
        out->data = u8_normalize(form, text, size, out->room, &out->size);
    } else {
        converted normal;
        normal.size = sizeof normal.room;
        normal.data = u8_normalize(form, text, size, normal.room, &normal.size);
        out->data = normal.data == NULL
                        ? NULL
                        : u8_tolower(normal.data, normal.size, NULL, form, out->room, &out->size);
        release(&normal);
    }
}

skm_status skm_characters_fold(const skm_characters *characters, const uint8_t *text, size_t size,
                               skm_buffer *out, skm_error *error) {
    converted folded;
    convert(characters, text, size, &folded);
    skm_status status = folded.data == NULL ? skm_fail_memory(error)
                                            : skm_buffer_append(out, folded.data, folded.size, error);
    release(&folded);
    return status;
}

bool skm_combines_backward(ucs4_t code) {
    /* Marks, the vowels and finals of Hangul, and the few letters that decompose to one of those. */
    ucs4_t parts[UC_DECOMPOSITION_MAX_LENGTH];
    int tag = 0;
    return uc_is_general_category_withtable(code, UC_CATEGORY_MASK_M) || (code >= 0x1160 && code <= 0x11ff) ||
           (code >= 0x16d63 && code <= 0x16d6a) /* the vowel signs of Kirat Rai */ ||
           (uc_decomposition(code, &tag, parts) > 0 && skm_combines_backward(parts[0]));
}

/* Returns SKM_NOT_UTF8 unless the character is plain. */
static ucs4_t fold_alone(const skm_characters *characters, ucs4_t code) {
    if (characters->form == SKM_FORM_NONE && !characters->lower) {
        return code;
    }
    if (code < 0x80) {
        return characters->lower ? uc_tolower(code) : code;
    }
    if (characters->form != SKM_FORM_NONE && skm_combines_backward(code)) {
        return SKM_NOT_UTF8;
    }
    uint8_t text[SKM_UTF8_MAX];
    converted folded;
    convert(characters, text, (size_t)u8_uctomb(text, code, sizeof text), &folded);
    ucs4_t result = SKM_NOT_UTF8;
    bool single = folded.data != NULL && skm_utf8_next(folded.data, folded.size, &result) == folded.size;
    release(&folded);
    /* A capital sigma has another small form at the end of a word. */
    bool sigma = characters->lower && result == SMALL_SIGMA && code != SMALL_SIGMA;
    return single && !sigma ? result : SKM_NOT_UTF8;
}

skm_character skm_character_describe(const skm_characters *characters, ucs4_t code) {
    if (code == SKM_NOT_UTF8) {
        /* Most likely a letter in another encoding, and dropping it would hide that. */
        return (skm_character){.word_break = WBP_ALETTER, .known = true, .letter_or_digit = true};
    }
    ucs4_t folded = fold_alone(characters, code);
    return (skm_character){
        .folded = folded,
        .word_break = (unsigned)uc_wordbreak_property(code),
        .known = true,
        .plain = folded != SKM_NOT_UTF8,
        .letter_or_digit = uc_is_general_category_withtable(code, UC_CATEGORY_MASK_L | UC_CATEGORY_MASK_N),
        .pictograph = uc_is_property_extended_pictographic(code),
    };
}
