#include "worker/input/sniff/encoding.h"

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

static uint32_t unit_at(const unicode_form *form, const uint8_t *at) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form->width; i++) {
        unit = unit << 8 | at[form->big_endian ? i : form->width - 1 - i];
    }
    return unit;
}

static bool fits(const unicode_form *form, skm_bytes head, bool certain) {
    size_t units = head.size / form->width;
    size_t latin = 0;
    size_t blanks = 0;
    size_t strays = 0;
    for (size_t i = 0; i < units; i++) {
        uint32_t unit = unit_at(form, head.data + i * form->width);
        if (unit > LAST_CODE_POINT) {
            return false;
        }
        strays += skm_is_stray_control(unit);
        latin += unit < 0x7f;
        blanks += unit == ' ' || unit == '\n';
    }
    return units > 0 && strays * 1000 <= units && (certain ? latin * 2 > units : blanks * 100 >= units);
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

static bool is_mostly_utf8(skm_bytes head) {
    size_t good = 0;
    size_t bad = 0;
    for (size_t at = 0; at < head.size;) {
        ucs4_t code = 0;
        int length = head.data[at] < 0x80 ? 1 : u8_mbtoucr(&code, head.data + at, head.size - at);
        good += length > 1;
        bad += length == -1;
        at += length > 0 ? (size_t)length : 1;
    }
    return bad <= good;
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
    if (u8_check(head.data, head.size) == NULL || is_mostly_utf8(head)) {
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
