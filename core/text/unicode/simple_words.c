#include "core/text/unicode/simple_words.h"

#include <unictype.h>

#include "core/text/ascii.h"
#include "core/text/unicode/word_classes.h"

/* What a character, once folded, is to the words around it. */
typedef enum role {
    UNKNOWN,
    IN_ASCII, /* or blanked: the vector loop decides */
    IN_WORD,
    IN_KATAKANA,
    WORD_ALONE, /* as an ideograph is */
    /* These depend on their neighbours. */
    MARK,
    BRIDGE,
    NEEDS_RULES
} role;

enum {
    SIZE_BITS = 2,
    SIZE_MASK = 3,
    MOST_GROWTH = 3 /* two bytes may fold to three, with a space on each side */
};

/* By the roles of two neighbours. */
static const uint8_t space_between[MARK][8] = {
    [IN_ASCII] = {[IN_KATAKANA] = 1, [WORD_ALONE] = 1},
    [IN_WORD] = {[IN_KATAKANA] = 1, [WORD_ALONE] = 1},
    [IN_KATAKANA] = {[IN_ASCII] = 1, [IN_WORD] = 1, [WORD_ALONE] = 1},
    [WORD_ALONE] = {[IN_ASCII] = 1, [IN_WORD] = 1, [IN_KATAKANA] = 1, [WORD_ALONE] = 1},
};

static role role_of(skm_spelling spelling) {
    return (role)(spelling.size_and_role >> SIZE_BITS);
}

static skm_spelling spelled(ucs4_t code, role as) {
    skm_spelling spelling = {0};
    int size = u8_uctomb(spelling.bytes, code, sizeof spelling.bytes);
    spelling.size_and_role = (uint8_t)(size > 0 ? (int)as << SIZE_BITS | size : NEEDS_RULES << SIZE_BITS);
    return spelling;
}

static uint32_t class_of(const skm_characters *characters, ucs4_t code) {
    return (uint32_t)1 << (int)skm_character_of(characters, code).word_break;
}

static skm_spelling work_out_spelling(const skm_characters *characters, ucs4_t code) {
    bool surrogate = code >= 0xd800 && code < 0xe000;
    if (surrogate || !skm_character_of(characters, code).plain) {
        return spelled(' ', NEEDS_RULES);
    }
    ucs4_t folded = skm_character_of(characters, code).folded;
    uint32_t found = class_of(characters, folded);
    if (folded < 0x80) {
        return spelled(folded, found == SKM_WB_CONNECTOR ? NEEDS_RULES : IN_ASCII);
    }
    if (found & SKM_WB_MARK & ~(uint32_t)SKM_WB_JOINER) {
        return spelled(folded, MARK);
    }
    if (skm_character_of(characters, folded).letter_or_digit) {
        return spelled(folded, found == (SKM_WB_LETTER & ~SKM_WB_HEBREW) ? IN_WORD
                               : found == SKM_WB_KATAKANA                ? IN_KATAKANA
                               : found == SKM_WB_OTHER                   ? WORD_ALONE
                                                                         : NEEDS_RULES);
    }
    if (found & (SKM_WB_BETWEEN_LETTERS | SKM_WB_BETWEEN_DIGITS)) {
        return spelled(folded, BRIDGE);
    }
    return spelled(' ', found & (SKM_WB_OTHER | SKM_WB_SPACE | SKM_WB_NEWLINE) ? IN_ASCII : NEEDS_RULES);
}

/* The rare steps. Gives a mark or a bridge the role that its neighbours leave it. `last` is the byte written
 * before it, and `next` the text after it, which ends in a separator. */
__attribute__((noinline)) static skm_spelling spell_in_place(const skm_characters *characters,
                                                             skm_spelling *spellings, ucs4_t code,
                                                             role before, uint8_t last, const uint8_t *next) {
    if (role_of(spellings[code]) == UNKNOWN) {
        spellings[code] = work_out_spelling(characters, code);
    }
    role own = role_of(spellings[code]);
    if (own != MARK && own != BRIDGE) {
        return spellings[code];
    }
    ucs4_t folded = skm_character_of(characters, code).folded;
    bool after_letter = before == IN_WORD || (last < 0x80 && uc_is_alpha(last));
    if (own == MARK) {
        return spelled(folded, after_letter ? IN_WORD : NEEDS_RULES);
    }
    uint32_t awaited = skm_classes_awaited(after_letter        ? SKM_WB_LETTER
                                           : uc_is_digit(last) ? SKM_WB_DIGIT
                                                               : SKM_WB_OTHER,
                                           class_of(characters, folded));
    if (awaited != 0) {
        skm_utf8_next(next, SKM_UTF8_MAX, &code);
        /* If it is not plain, the rules take the whole token anyway. */
        if (class_of(characters, skm_character_of(characters, code).folded) & awaited) {
            return spelled(folded, IN_WORD);
        }
    }
    return spelled(' ', IN_ASCII);
}

/* Returns the size of a character of two or three bytes, or 0 for anything else. */
static inline size_t decode(const uint8_t *text, ucs4_t *code) {
    uint32_t bytes = skm_load32(text);
    *code = (bytes & 0x1f) << 6 | (bytes >> 8 & 0x3f);
    if ((bytes & 0xc0e0) == 0x80c0) {
        return *code >= 0x80 ? 2 : 0;
    }
    *code = *code << 6 | (bytes >> 16 & 0x3f);
    return (bytes & 0xc0c0f0) == 0x8080e0 && *code >= 0x800 ? 3 : 0;
}

typedef struct progress {
    size_t read;
    size_t written;
} progress;

/* Stops at the end of the text, or where the rules are needed. Reads the byte before `out`. */
static progress respell(const skm_characters *characters, skm_spelling *spellings, const uint8_t *text,
                        size_t size, uint8_t *out) {
    const uint8_t *from = text;
    uint8_t *to = out;
    for (const uint8_t *end = text + size;;) {
        size_t ascii = characters->scanner->copy_ascii(from, (size_t)(end - from), to);
        from += ascii;
        to += ascii;
        /* An underscore joins katakana, which the vector loop would not know. */
        bool after_underscore = to[-1] == '_';
        if (from == end || spellings == NULL) {
            break;
        }
        role before = IN_ASCII;
        ucs4_t code = 0;
        for (size_t length = 0; (length = decode(from, &code)) != 0; from += length) {
            const skm_spelling *spelling = &spellings[code];
            skm_spelling in_place;
            if (__builtin_expect(
                    role_of(*spelling) == UNKNOWN || role_of(*spelling) >= MARK || after_underscore, 0)) {
                in_place = spell_in_place(characters, spellings, code, before, to[-1], from + length);
                if (role_of(in_place) == NEEDS_RULES ||
                    (after_underscore && role_of(in_place) == IN_KATAKANA)) {
                    break;
                }
                spelling = &in_place;
                after_underscore = false;
            }
            uint32_t bytes = skm_load32(spelling);
            role own = (role)(bytes >> 24 >> SIZE_BITS);
            *to = ' ';
            to += space_between[before][own];
            before = own;
            skm_store32(to, bytes);
            to += bytes >> 24 & SIZE_MASK;
        }
        if (*from >= 0x80 || (before == IN_KATAKANA && *from == '_')) {
            break;
        }
        *to = ' ';
        to += space_between[before][IN_ASCII];
    }
    return (progress){(size_t)(from - text), (size_t)(to - out)};
}

skm_status skm_simplify_words(const skm_characters *characters, skm_spelling *spellings, skm_bytes text,
                              skm_buffer *out, skm_bytes *simple, size_t *taken, skm_error *error) {
    size_t size = skm_through_last_separator(text.data, text.size);
    out->size = 0;
    SKM_TRY(skm_buffer_reserve(out, 2 * (MOST_GROWTH * size + SKM_SCAN_SLACK), error));
    uint8_t *start = out->data + 1;
    start[-1] = ' ';
    progress done = respell(characters, spellings, text.data, size, start);
    *taken = skm_through_last_separator(text.data, done.read);
    if (*taken != done.read) {
        /* Inserted spaces hide where the unfinished token began, so it is measured by spelling it again. */
        uint8_t *spare = start + done.written + 1;
        spare[-1] = ' ';
        done.written -= respell(characters, spellings, text.data + *taken, size - *taken, spare).written;
    }
    if (characters->lower) {
        characters->scanner->lower_ascii(start, done.written, start);
    }
    *simple = (skm_bytes){start, done.written};
    return SKM_OK;
}
