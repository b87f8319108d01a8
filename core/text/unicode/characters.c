#include "core/text/unicode/characters.h"

#include <stdlib.h>
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <unistring/version.h>
#include <uniwbrk.h>

enum { DOTTED_I = 0x130, DOT_ABOVE = 0x307, CAPITAL_SIGMA = 0x3a3, FINAL_SIGMA = 0x3c2, SMALL_SIGMA = 0x3c3 };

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

/* Whether the nearest character, past accents and apostrophes, is a letter with a case. */
static bool cased_letter_is_next(const uint8_t *text, const uint8_t *limit, bool backward) {
    while (text != limit) {
        ucs4_t code = 0;
        text = backward ? u8_prev(&code, text, limit)
                        : text + skm_utf8_next(text, (size_t)(limit - text), &code);
        if (uc_is_property_cased(code) || !uc_is_property_case_ignorable(code)) {
            return uc_is_property_cased(code);
        }
    }
    return false;
}

/* Unicode's default lower case. u8_tolower departs from it where a sigma stands by an apostrophe. */
static void lower(const uint8_t *text, size_t size, converted *out) {
    size_t most = 2 * size;
    out->data = text == NULL ? NULL : most <= sizeof out->room ? out->room : malloc(most);
    out->size = 0;
    for (size_t at = 0; out->data != NULL && at < size;) {
        ucs4_t code = 0;
        size_t next = at + skm_utf8_next(text + at, size - at, &code);
        if (code == DOTTED_I) {
            out->data[out->size++] = 'i';
            code = DOT_ABOVE;
        } else if (code == CAPITAL_SIGMA && cased_letter_is_next(text + at, text, true) &&
                   !cased_letter_is_next(text + next, text + size, false)) {
            code = FINAL_SIGMA;
        }
        out->size += (size_t)u8_uctomb(out->data + out->size, uc_tolower(code), SKM_UTF8_MAX);
        at = next;
    }
}

static void normalize(skm_normal_form form, const uint8_t *text, size_t size, converted *out) {
    out->size = sizeof out->room;
    out->data = text == NULL ? NULL
                             : u8_normalize(form == SKM_FORM_NFKC ? UNINORM_NFKC : UNINORM_NFC, text, size,
                                            out->room, &out->size);
}

/* The form is applied before the case, since NFKC can make a capital, and after it, since a small letter
 * can compose where its capital does not. The caller releases *out; its data is NULL if memory ran out. */
static void convert(const skm_characters *characters, const uint8_t *text, size_t size, converted *out) {
    if (characters->form == SKM_FORM_NONE) {
        lower(text, size, out);
    } else if (!characters->lower) {
        normalize(characters->form, text, size, out);
    } else {
        converted normal;
        converted small;
        normalize(characters->form, text, size, &normal);
        lower(normal.data, normal.size, &small);
        normalize(characters->form, small.data, small.size, out);
        release(&normal);
        release(&small);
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

#if _LIBUNISTRING_VERSION >= 0x010000
static int word_break_of(ucs4_t code) {
    return uc_wordbreak_property(code);
}

static bool is_pictograph(ucs4_t code) {
    return uc_is_property_extended_pictographic(code);
}
#else
/* Unicode 9 has word-break classes for emoji, which Unicode 11 replaced with Extend and a property. */
static int word_break_of(ucs4_t code) {
    int found = uc_wordbreak_property(code);
    return found == WBP_EM ? WBP_EXTEND : found >= WBP_EB ? WBP_OTHER : found;
}

static bool is_pictograph(ucs4_t code) {
    int found = uc_wordbreak_property(code);
    return found == WBP_GAZ || found == WBP_EBG;
}
#endif

skm_character skm_character_describe(const skm_characters *characters, ucs4_t code) {
    if (code == SKM_NOT_UTF8) {
        /* Most likely a letter in another encoding, and dropping it would hide that. */
        return (skm_character){.word_break = WBP_ALETTER, .known = true, .letter_or_digit = true};
    }
    ucs4_t folded = fold_alone(characters, code);
    return (skm_character){
        .folded = folded,
        .word_break = (unsigned)word_break_of(code),
        .known = true,
        .plain = folded != SKM_NOT_UTF8,
        .letter_or_digit = uc_is_general_category_withtable(code, UC_CATEGORY_MASK_L | UC_CATEGORY_MASK_N),
        .pictograph = is_pictograph(code),
    };
}
