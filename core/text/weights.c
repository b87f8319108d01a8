#include "core/text/weights.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>

#include "core/text/ascii.h"

enum { WEIGHT_TEXT_MAX = 400 /* the largest double, written out in full, with room for a fraction */ };

enum { EXPONENT_MAX = 2 * WEIGHT_TEXT_MAX /* puts any digit out of range, as all larger ones do */ };

typedef enum stage { IN_WEIGHT, BEFORE_KEY, IN_KEY, PASSING_OVER } stage;

struct skm_weigher {
    skm_weigher_options options;
    locale_t c_locale; /* a program that links the library may have chosen a decimal comma */
    stage stage;
    uint64_t line;
    size_t length;
    char text[WEIGHT_TEXT_MAX + 1];
    /* Places [first, end) are queued, and `end` is the weight in hand. */
    size_t first;
    size_t end;
    uint64_t lines[SKM_BATCH_KEYS];
    uint64_t whole[SKM_BATCH_KEYS];
    double real[SKM_BATCH_KEYS];
};

uint64_t skm_weigher_memory(void) {
    return sizeof(skm_weigher);
}

skm_status skm_weigher_new(const skm_weigher_options *options, skm_weigher **out, skm_error *error) {
    skm_weigher *weigher = calloc(1, sizeof *weigher);
    if (weigher == NULL || (weigher->c_locale = newlocale(LC_ALL_MASK, "C", NULL)) == NULL) {
        free(weigher);
        return skm_fail_memory(error);
    }
    weigher->options = *options;
    *out = weigher;
    return SKM_OK;
}

void skm_weigher_destroy(skm_weigher **weigher) {
    if (*weigher != NULL) {
        freelocale((*weigher)->c_locale);
        free(*weigher);
        *weigher = NULL;
    }
}

void skm_weigher_reset(skm_weigher *weigher) {
    weigher->stage = IN_WEIGHT;
    weigher->line = 0;
    weigher->length = 0;
    weigher->first = 0;
    weigher->end = 0;
}

static skm_status drain(skm_weigher *weigher, skm_error *error) {
    SKM_TRY(weigher->options.flush(weigher->options.context, error));
    weigher->first = 0;
    weigher->end = 0;
    return SKM_OK;
}

static skm_status refuse(skm_weigher *weigher, const char *problem, skm_error *error) {
    /* Earlier lines are judged first, wherever the pieces end. */
    SKM_TRY(drain(weigher, error));
    weigher->stage = PASSING_OVER;
    skm_error cause;
    skm_error_set(&cause, SKM_ERROR_DATA, "'%.*s' %s", (int)skm_min(weigher->length, 40), weigher->text,
                  problem);
    return weigher->options.reject(weigher->options.context, weigher->line, &cause, error);
}

/* The parsers return what is wrong with the weight in hand, or NULL. */
static const char *parse_number(const skm_weigher *weigher, double *weight) {
    const char *text = weigher->text;
    char *end = NULL;
    *weight = strtod_l(text, &end, weigher->c_locale);
    /* strtod also reads hexadecimal, "inf" and "nan". */
    if (end != text + weigher->length || strspn(text, "0123456789.eE+-") != weigher->length) {
        return "is not a number; with --weighted each line is a weight, a space or TAB, and a key";
    }
    return text[0] == '-' ? "is a negative weight" : NULL;
}

static const char *parse_real(skm_weigher *weigher) {
    double *weight = &weigher->real[weigher->end];
    errno = 0;
    const char *problem = parse_number(weigher, weight);
    bool out_of_range = problem == NULL && errno == ERANGE && (*weight == 0 || *weight > 1);
    return out_of_range ? "is a weight outside the range of a 64-bit real number" : problem;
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
            return "is not a whole weight; only a count-min sketch with --cells f64 takes real weights";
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

static const char *parse_whole(skm_weigher *weigher) {
    uint64_t *weight = &weigher->whole[weigher->end];
    if (parse_plain_digits(weigher->text, weigher->length, weight)) {
        return NULL;
    }
    double rounded = 0;
    const char *problem = parse_number(weigher, &rounded);
    return problem != NULL ? problem : parse_scaled(weigher->text, weight);
}

static skm_status end_weight(skm_weigher *weigher, bool key_follows, skm_error *error) {
    if (weigher->end == SKM_BATCH_KEYS) {
        SKM_TRY(drain(weigher, error));
    }
    weigher->text[weigher->length] = '\0';
    bool real = weigher->options.weights == SKM_WEIGHTS_REAL;
    const char *problem = real ? parse_real(weigher) : parse_whole(weigher);
    if (problem != NULL || !key_follows) {
        return refuse(weigher, problem != NULL ? problem : "is a weight with no key after it", error);
    }
    bool zero = real ? weigher->real[weigher->end] == 0 : weigher->whole[weigher->end] == 0;
    weigher->stage = zero ? PASSING_OVER : BEFORE_KEY;
    return SKM_OK;
}

/* Takes some of a line, without its end. */
static skm_status take_text(skm_weigher *weigher, const uint8_t *text, size_t size, skm_error *error) {
    size_t at = 0;
    for (; at < size && weigher->stage == IN_WEIGHT; at++) {
        if (text[at] == ' ' || text[at] == '\t') {
            SKM_TRY(weigher->length > 0 ? end_weight(weigher, true, error) : SKM_OK);
        } else if (weigher->length == WEIGHT_TEXT_MAX) {
            SKM_TRY(refuse(weigher, "begins a line, and is too long to be its weight", error));
        } else {
            weigher->text[weigher->length++] = (char)text[at];
        }
    }
    if (at == size || weigher->stage == PASSING_OVER) {
        return SKM_OK;
    }
    if (weigher->stage == BEFORE_KEY) {
        weigher->lines[weigher->end++] = weigher->line;
        weigher->stage = IN_KEY;
    }
    return skm_write(weigher->options.to, text + at, size - at, error);
}

static skm_status end_line(skm_weigher *weigher, uint8_t line_end, skm_error *error) {
    if (weigher->stage == IN_KEY) {
        SKM_TRY(skm_write(weigher->options.to, &line_end, 1, error));
    } else if (weigher->stage == IN_WEIGHT && weigher->length > 0) {
        SKM_TRY(end_weight(weigher, false, error));
    }
    weigher->stage = IN_WEIGHT;
    weigher->length = 0;
    weigher->line += line_end == '\n';
    return SKM_OK;
}

static skm_status read_lines(void *context, const void *bytes, size_t size, skm_error *error) {
    const uint8_t *text = bytes;
    for (size_t at = 0; at < size;) {
        size_t end = at;
        while (end < size && !skm_is_line_end(text[end])) {
            end++;
        }
        SKM_TRY(take_text(context, text + at, end - at, error));
        SKM_TRY(end < size ? end_line(context, text[end], error) : SKM_OK);
        at = end + 1;
    }
    return SKM_OK;
}

skm_writer skm_weigher_writer(skm_weigher *weigher) {
    return (skm_writer){read_lines, weigher};
}

static skm_status attach_weights(void *context, const skm_batch *batch, skm_error *error) {
    skm_weigher *weigher = context;
    skm_batch weighted = *batch;
    if (weigher->options.weights == SKM_WEIGHTS_REAL) {
        weighted.real_weights = weigher->real + weigher->first;
    } else {
        weighted.weights = weigher->whole + weigher->first;
    }
    weigher->first += batch->count;
    return weigher->options.sink.take(weigher->options.sink.context, &weighted, error);
}

skm_key_sink skm_weigher_sink(skm_weigher *weigher) {
    return (skm_key_sink){attach_weights, weigher};
}

uint64_t skm_weigher_drop(skm_weigher *weigher) {
    return weigher->lines[weigher->first++];
}
