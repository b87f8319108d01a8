#include "core/text/weight.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/spelling.h"

enum { EXPONENT_MAX = 2 * SKM_WEIGHT_TEXT_MAX /* puts any digit out of range, as all larger ones do */ };

const char skm_weight_not_a_number[] = "is not a number";
static const char not_whole[] = "is not a whole weight";

skm_weight_hint skm_weight_hint_for(const char *problem) {
    skm_weight_hint hint = {""};
    if (problem == not_whole) {
        snprintf(hint.text, sizeof hint.text, "; only a count-min sketch with %s f64 takes real weights",
                 SKM_SPELL("cells"));
    }
    return hint;
}

static bool append_digit(uint64_t *number, int digit) {
    return !__builtin_mul_overflow(*number, 10, number) && !__builtin_add_overflow(*number, digit, number);
}

/* Moves the point among the digits of a valid number, such as 1.2E+03. A double would round them. */
static const char *parse_scaled(const char *text, uint64_t *weight) {
    text += text[0] == '+';
    const char *end = text + strcspn(text, "eE");
    long exponent = *end == '\0' ? 0 : strtol(end + 1, NULL, 10);
    exponent = exponent > EXPONENT_MAX ? EXPONENT_MAX : exponent < -EXPONENT_MAX ? -EXPONENT_MAX : exponent;
    long whole_digits = (long)strcspn(text, ".eE") + exponent;
    *weight = 0;
    for (; text < end || whole_digits > 0; whole_digits--) {
        text += *text == '.';
        int digit = text < end ? *text++ - '0' : 0;
        if (whole_digits <= 0 && digit != 0) {
            return not_whole;
        }
        if (whole_digits > 0 && !append_digit(weight, digit)) {
            return "is a weight above the limit of 2^64 - 1";
        }
    }
    return NULL;
}

static bool parse_plain_digits(const char *text, size_t length, uint64_t *weight) {
    uint64_t number = 0;
    for (size_t i = 0; i < length; i++) {
        if (text[i] < '0' || text[i] > '9' || !append_digit(&number, text[i] - '0')) {
            return false;
        }
    }
    *weight = number;
    return true;
}

const char *skm_weight_parse(skm_weights kind, skm_bytes text, locale_t c_locale, skm_weight *out) {
    *out = (skm_weight){0};
    if (text.size == 0 || text.size > SKM_WEIGHT_TEXT_MAX) {
        return text.size == 0 ? skm_weight_not_a_number : "is too long to be a weight";
    }
    if (kind == SKM_WEIGHTS_WHOLE && parse_plain_digits((const char *)text.data, text.size, &out->whole)) {
        return NULL;
    }
    char copy[SKM_WEIGHT_TEXT_MAX + 1];
    memcpy(copy, text.data, text.size);
    copy[text.size] = '\0';
    char *end = NULL;
    errno = 0;
    double rounded = strtod_l(copy, &end, c_locale);
    /* strtod also reads hexadecimal, "inf" and "nan". */
    if (end != copy + text.size || strspn(copy, "0123456789.eE+-") != text.size) {
        return skm_weight_not_a_number;
    }
    if (copy[0] == '-') {
        return "is a negative weight";
    }
    if (kind == SKM_WEIGHTS_WHOLE) {
        return parse_scaled(copy, &out->whole);
    }
    out->real = rounded;
    bool out_of_range = errno == ERANGE && (rounded == 0 || rounded > 1);
    return out_of_range ? "is a weight outside the range of a 64-bit real number" : NULL;
}
