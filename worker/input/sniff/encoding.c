#include "worker/input/sniff/encoding.h"

#include <strings.h>
#include <unistr.h>

typedef struct unicode_form {
    const char *name;
    const char *mark;
    size_t width; /* of the mark; for all but UTF-8, of a unit too */
    bool big_endian;
} unicode_form;

/* UTF-32LE's mark starts with UTF-16LE's, so it comes first. */
static const unicode_form forms[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4, false}, {"UTF-32BE", "\0\0\xfe\xff", 4, true},
    {"UTF-16LE", "\xff\xfe", 2, false},     {"UTF-16BE", "\xfe\xff", 2, true},
    {"UTF-8", "\xef\xbb\xbf", 3, false},
};
enum { WIDE_FORMS = 4, MOST_MARKS = 16, LAST_CODE_POINT = 0x10ffff };

const char *skm_marked_encoding(skm_bytes head, size_t *size) {
    *size = 0;
    for (const unicode_form *form = forms; form < forms + SKM_LENGTH(forms); form++) {
        while (*size < MOST_MARKS * form->width && head.size - *size >= form->width &&
               memcmp(head.data + *size, form->mark, form->width) == 0) {
            *size += form->width;
        }
        if (*size != 0) {
            return form->name;
        }
    }
    return NULL;
}

size_t skm_count_stray_controls(skm_bytes head) {
    size_t count = 0;
    for (size_t at = 0; at < head.size; at++) {
        count += skm_is_stray_control(head.data[at]);
    }
    return count;
}

static uint32_t unit_at(const unicode_form *form, const uint8_t *at) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form->width; i++) {
        unit = unit << 8 | at[form->big_endian ? i : form->width - 1 - i];
    }
    return unit;
}

static size_t count_blanks(const unicode_form *form, skm_bytes head) {
    size_t blanks = 0;
    for (size_t at = 0; at + form->width <= head.size; at += form->width) {
        uint32_t unit = unit_at(form, head.data + at);
        blanks += unit == ' ' || unit == '\n';
    }
    return blanks;
}

static bool fits(const unicode_form *form, skm_bytes head, bool certain) {
    size_t units = head.size / form->width;
    size_t latin = 0;
    size_t strays = 0;
    for (size_t i = 0; i < units; i++) {
        uint32_t unit = unit_at(form, head.data + i * form->width);
        if (unit > LAST_CODE_POINT) {
            return false;
        }
        strays += skm_is_stray_control(unit);
        latin += unit < 0x7f;
    }
    return units > 0 && strays * 1000 <= units &&
           (certain ? latin * 2 > units : count_blanks(form, head) * 100 >= units);
}

const char *skm_unmarked_wide_encoding(skm_bytes head, bool certain) {
    if (memchr(head.data, 0, head.size) == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < WIDE_FORMS; i++) {
        if (fits(&forms[i], head, certain)) {
            return forms[i].name;
        }
    }
    return NULL;
}

/* Blanks come first, since some common Chinese characters are ASCII letters when swapped. */
static const unicode_form *likelier_order(const unicode_form *little, skm_bytes head) {
    const unicode_form *big = little + 1;
    size_t little_blanks = count_blanks(little, head);
    size_t big_blanks = count_blanks(big, head);
    return (big_blanks != little_blanks ? big_blanks > little_blanks : fits(big, head, true)) ? big : little;
}

const char *skm_settle_byte_order(skm_bytes head, const char *asked) {
    static const struct {
        const char *name;
        size_t form; /* little-endian; the next is its twin */
    } open_names[] = {{"UTF-32", 0}, {"UTF32", 0}, {"UTF-16", 2}, {"UTF16", 2},
                      {"UCS-2", 2},  {"UCS2", 2},  {"UNICODE", 2}};
    for (size_t i = 0; i < SKM_LENGTH(open_names); i++) {
        if (strcasecmp(asked, open_names[i].name) == 0) {
            return likelier_order(&forms[open_names[i].form], head)->name;
        }
    }
    return asked;
}

/* Of the sequences that are not ASCII. One that the head cuts is neither. */
typedef struct utf8_tally {
    size_t good;
    size_t bad;
} utf8_tally;

static utf8_tally tally_utf8(skm_bytes head) {
    utf8_tally tally = {0};
    for (size_t at = 0; at < head.size;) {
        ucs4_t code = 0;
        int length = head.data[at] < 0x80 ? 1 : u8_mbtoucr(&code, head.data + at, head.size - at);
        tally.good += length > 1;
        tally.bad += length == -1;
        at += length > 0 ? (size_t)length : 1;
    }
    return tally;
}

/* The head of every file passes through these two, so they take many bytes at a step. */
static bool holds(skm_bytes head, const char *text, size_t size) {
    const uint8_t *first = memchr(head.data, text[0], head.size);
    return first != NULL && memmem(first, (size_t)(head.data + head.size - first), text, size) != NULL;
}

static bool is_utf8(skm_bytes head) {
    enum { STEP = 256 };
    size_t at = 0;
    for (; at + STEP <= head.size; at += STEP) {
        uint8_t bits = 0;
        for (size_t i = 0; i < STEP; i++) {
            bits |= head.data[at + i];
        }
        if (bits >= 0x80) {
            break;
        }
    }
    return u8_check(head.data + at, head.size - at) == NULL;
}

const char *skm_contrary_encoding(skm_bytes head, const char *asked, bool wide) {
    const char *form = skm_unmarked_wide_encoding(head, true);
    if (form != NULL) {
        const char *other_order = strstr(form, "LE") != NULL ? "BE" : "LE";
        return wide && strcasestr(asked, other_order) != NULL ? form : NULL;
    }
    utf8_tally tally = tally_utf8(head);
    /* In UTF-16 and UTF-32, every space and line end comes with a NUL. */
    bool narrow = (holds(head, " ", 1) || holds(head, "\n", 1)) && skm_count_stray_controls(head) == 0;
    return (wide ? narrow && tally.bad == 0 : tally.good > 10 * tally.bad) ? "UTF-8" : NULL;
}

static size_t sum(const size_t *counts, unsigned first, unsigned last) {
    size_t total = 0;
    for (unsigned byte = first; byte <= last; byte++) {
        total += counts[byte];
    }
    return total;
}

/* Each script has a telltale: lone accents, the lead bytes of kana or hangul, or the half of the table that
 * holds its small letters. */
const char *skm_likely_legacy_encoding(skm_bytes head) {
    if (is_utf8(head)) {
        return holds(head, "\x1b$B", 3) ? "ISO-2022-JP" : NULL;
    }
    utf8_tally tally = tally_utf8(head);
    if (tally.bad <= tally.good) {
        return NULL;
    }
    size_t counts[256] = {0};
    size_t in_runs = 0;
    size_t run = 0;
    size_t hangul_leads = 0;
    for (size_t at = 0; at < head.size; at++) {
        counts[head.data[at]]++;
        run = head.data[at] >= 0x80 ? run + 1 : 0;
        in_runs += run > 1;
        hangul_leads += run % 2 == 1 && head.data[at] >= 0xb0 && head.data[at] <= 0xc8;
    }
    size_t high = sum(counts, 0x80, 0xff);
    if (in_runs * 5 < high * 2) {
        return "WINDOWS-1252";
    }
    if (sum(counts, 0x82, 0x83) * 5 > high) {
        return "SHIFT_JIS";
    }
    if (sum(counts, 0xa4, 0xa5) * 5 > high) {
        return "EUC-JP";
    }
    if (hangul_leads * 20 > high * 9) {
        return "CP949";
    }
    if (sum(counts, 0xc0, 0xff) * 10 > high * 9) {
        return sum(counts, 0xe0, 0xff) * 2 > high ? "WINDOWS-1251" : "KOI8-R";
    }
    return "GB18030";
}
