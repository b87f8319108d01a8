#include "cli/options/numbers.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_EXPONENT = 1000, MOST_DIGITS = 26 };

/* digits * 10^exponent. A double would round counts above 2^53. */
typedef struct decimal {
    __uint128_t digits;
    long exponent;
} decimal;

/* Returns what follows the number, or NULL. MOST_DIGITS leaves room in 128 bits for any unit. */
static const char *scan_decimal(const char *text, decimal *out) {
    *out = (decimal){0};
    int count = 0;
    bool in_fraction = false;
    for (; isdigit((unsigned char)*text) || (*text == '.' && !in_fraction); text++) {
        if (*text == '.') {
            in_fraction = true;
        } else {
            out->digits = out->digits * 10 + (unsigned)(*text - '0');
            out->exponent -= in_fraction;
            count++;
        }
    }
    if (count == 0 || count > MOST_DIGITS) {
        return NULL;
    }
    if (tolower((unsigned char)*text) != 'e') {
        return text;
    }
    char *end = NULL;
    long exponent = strtol(text + 1, &end, 10);
    if (end == text + 1 || isspace((unsigned char)text[1]) || exponent > LARGEST_EXPONENT ||
        exponent < -LARGEST_EXPONENT) {
        return NULL;
    }
    out->exponent += exponent;
    return end;
}

/* Returns what follows the unit, if there is one. */
static const char *apply_unit(const char *text, unsigned base, decimal *number) {
    static const char units[] = "kmgt";
    const char *unit = memchr(units, tolower((unsigned char)*text), sizeof units - 1);
    if (unit == NULL) {
        return text;
    }
    for (const char *step = units; step <= unit; step++) {
        number->digits *= base;
    }
    return text + 1;
}

static bool to_integer(decimal number, bool may_round, uint64_t *value) {
    for (; number.exponent < 0; number.exponent++) {
        if (number.digits % 10 != 0 && !may_round) {
            return false;
        }
        number.digits /= 10;
    }
    for (; number.exponent > 0 && number.digits <= UINT64_MAX; number.exponent--) {
        number.digits *= 10;
    }
    if (number.digits > UINT64_MAX) {
        return false;
    }
    *value = (uint64_t)number.digits;
    return true;
}

bool cli_parse_count(const char *text, uint64_t *value) {
    decimal number;
    const char *rest = scan_decimal(text, &number);
    return rest != NULL && *apply_unit(rest, 1000, &number) == '\0' && to_integer(number, false, value);
}

bool cli_parse_size(const char *text, uint64_t *value) {
    decimal number;
    const char *unit = scan_decimal(text, &number);
    if (unit == NULL) {
        return false;
    }
    const char *rest = apply_unit(unit, 1024, &number);
    bool has_unit = rest != unit;
    bool ends_well = *rest == '\0' || strcasecmp(rest, "B") == 0 || (has_unit && strcasecmp(rest, "iB") == 0);
    return ends_well && to_integer(number, has_unit, value);
}

bool cli_parse_real(const char *text, double *value) {
    if (text[0] == '\0' || text[strspn(text, "0123456789+-.eE")] != '\0') {
        return false;
    }
    char *end = NULL;
    errno = 0;
    double number = strtod(text, &end);
    if (*end != '\0' || errno != 0) {
        return false;
    }
    *value = number;
    return true;
}
