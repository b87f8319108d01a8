/* The word-break classes of UAX #29, one bit each, so that a rule tests a set of them at once. */
#ifndef SKM_CORE_TEXT_UNICODE_WORD_CLASSES_H
#define SKM_CORE_TEXT_UNICODE_WORD_CLASSES_H

#include <stdint.h>
#include <unistring/version.h>
#include <uniwbrk.h>

#if _LIBUNISTRING_VERSION < 0x010000
/* Unicode 9 has no class for spaces, so no character gets this one. */
enum { WBP_WSS = WBP_EBG + 1 };
#endif

enum {
    SKM_WB_OTHER = 1 << WBP_OTHER,
    SKM_WB_HEBREW = 1 << WBP_HL,
    SKM_WB_LETTER = 1 << WBP_ALETTER | SKM_WB_HEBREW,
    SKM_WB_DIGIT = 1 << WBP_NUMERIC,
    SKM_WB_KATAKANA = 1 << WBP_KATAKANA,
    SKM_WB_CONNECTOR = 1 << WBP_EXTENDNUMLET,
    SKM_WB_SINGLE_QUOTE = 1 << WBP_SQ,
    SKM_WB_DOUBLE_QUOTE = 1 << WBP_DQ,
    SKM_WB_BETWEEN_LETTERS = 1 << WBP_MIDLETTER | 1 << WBP_MIDNUMLET | SKM_WB_SINGLE_QUOTE,
    SKM_WB_BETWEEN_DIGITS = 1 << WBP_MIDNUM | 1 << WBP_MIDNUMLET | SKM_WB_SINGLE_QUOTE,
    SKM_WB_JOINER = 1 << WBP_ZWJ,
    SKM_WB_MARK = 1 << WBP_EXTEND | 1 << WBP_FORMAT | SKM_WB_JOINER,
    SKM_WB_SPACE = 1 << WBP_WSS,
    SKM_WB_FLAG_HALF = 1 << WBP_RI,
    SKM_WB_NEWLINE = 1 << WBP_NEWLINE
};

/* The classes that must follow `next` for it to join `last`, with the numbers of the rules. */
static inline uint32_t skm_classes_awaited(uint32_t last, uint32_t next) {
    if ((last & SKM_WB_LETTER) && (next & SKM_WB_BETWEEN_LETTERS)) { /* 6, 7 */
        return SKM_WB_LETTER;
    }
    if (last == SKM_WB_DIGIT && (next & SKM_WB_BETWEEN_DIGITS)) { /* 11, 12 */
        return SKM_WB_DIGIT;
    }
    return last == SKM_WB_HEBREW && next == SKM_WB_DOUBLE_QUOTE ? SKM_WB_HEBREW : 0; /* 7b, 7c */
}

#endif
