#include "core/text/weights.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/spelling.h"
#include "core/text/ascii.h"

typedef enum stage { IN_WEIGHT, BEFORE_KEY, IN_KEY, PASSING_OVER } stage;

struct skm_weight_parser {
    skm_weight_parser_options options;
    locale_t c_locale; /* a program that links the library may have chosen a decimal comma */
    stage stage;
    uint64_t line;
    size_t length;
    char text[SKM_WEIGHT_TEXT_MAX];
    /* Places [first, end) are queued, and `end` is the weight in hand. */
    size_t first;
    size_t end;
    uint64_t lines[SKM_KEY_BATCH_KEYS];
    uint64_t whole[SKM_KEY_BATCH_KEYS];
    double real[SKM_KEY_BATCH_KEYS];
};

uint64_t skm_weight_parser_memory(void) {
    return sizeof(skm_weight_parser);
}

skm_status skm_weight_parser_new(const skm_weight_parser_options *options, skm_weight_parser **out,
                                 skm_error *error) {
    skm_weight_parser *weight_parser = calloc(1, sizeof *weight_parser);
    if (weight_parser == NULL || (weight_parser->c_locale = newlocale(LC_ALL_MASK, "C", NULL)) == NULL) {
        free(weight_parser);
        return skm_fail_memory(error);
    }
    weight_parser->options = *options;
    *out = weight_parser;
    return SKM_OK;
}

void skm_weight_parser_destroy(skm_weight_parser **weight_parser) {
    if (*weight_parser != NULL) {
        freelocale((*weight_parser)->c_locale);
        free(*weight_parser);
        *weight_parser = NULL;
    }
}

void skm_weight_parser_reset(skm_weight_parser *weight_parser) {
    weight_parser->stage = IN_WEIGHT;
    weight_parser->line = 0;
    weight_parser->length = 0;
    weight_parser->first = 0;
    weight_parser->end = 0;
}

static skm_status drain(skm_weight_parser *weight_parser, skm_error *error) {
    SKM_TRY(weight_parser->options.flush(weight_parser->options.context, error));
    weight_parser->first = 0;
    weight_parser->end = 0;
    return SKM_OK;
}

static skm_status refuse(skm_weight_parser *weight_parser, const char *problem, skm_error *error) {
    /* Earlier lines are judged first, wherever the pieces end. */
    SKM_TRY(drain(weight_parser, error));
    weight_parser->stage = PASSING_OVER;
    skm_weight_hint hint = skm_weight_hint_for(problem);
    if (problem == skm_weight_not_a_number) {
        snprintf(hint.text, sizeof hint.text, "; with %s each line is a weight, a space or TAB, and a key",
                 SKM_SPELL("weighted"));
    }
    skm_error cause;
    skm_error_set(&cause, SKM_ERROR_DATA, "'%.*s' %s%s", (int)skm_min(weight_parser->length, 40),
                  weight_parser->text, problem, hint.text);
    return weight_parser->options.reject(weight_parser->options.context, weight_parser->line, &cause, error);
}

static skm_status end_weight(skm_weight_parser *weight_parser, bool key_follows, skm_error *error) {
    if (weight_parser->end == SKM_KEY_BATCH_KEYS) {
        SKM_TRY(drain(weight_parser, error));
    }
    skm_weight weight;
    const char *problem =
        skm_weight_parse(weight_parser->options.weights,
                         (skm_bytes){(const uint8_t *)weight_parser->text, weight_parser->length},
                         weight_parser->c_locale, &weight);
    if (problem != NULL || !key_follows) {
        return refuse(weight_parser, problem != NULL ? problem : "is a weight with no key after it", error);
    }
    weight_parser->whole[weight_parser->end] = weight.whole;
    weight_parser->real[weight_parser->end] = weight.real;
    weight_parser->stage = skm_weight_is_zero(weight) ? PASSING_OVER : BEFORE_KEY;
    return SKM_OK;
}

/* Takes some of a line, without its end. */
static skm_status take_text(skm_weight_parser *weight_parser, const uint8_t *text, size_t size,
                            skm_error *error) {
    size_t at = 0;
    for (; at < size && weight_parser->stage == IN_WEIGHT; at++) {
        if (text[at] == ' ' || text[at] == '\t') {
            SKM_TRY(weight_parser->length > 0 ? end_weight(weight_parser, true, error) : SKM_OK);
        } else if (weight_parser->length == SKM_WEIGHT_TEXT_MAX) {
            SKM_TRY(refuse(weight_parser, "begins a line, and is too long to be its weight", error));
        } else {
            weight_parser->text[weight_parser->length++] = (char)text[at];
        }
    }
    if (at == size || weight_parser->stage == PASSING_OVER) {
        return SKM_OK;
    }
    if (weight_parser->stage == BEFORE_KEY) {
        weight_parser->lines[weight_parser->end++] = weight_parser->line;
        weight_parser->stage = IN_KEY;
    }
    return skm_write(weight_parser->options.to, text + at, size - at, error);
}

static skm_status end_line(skm_weight_parser *weight_parser, uint8_t line_end, skm_error *error) {
    if (weight_parser->stage == IN_KEY) {
        SKM_TRY(skm_write(weight_parser->options.to, &line_end, 1, error));
    } else if (weight_parser->stage == IN_WEIGHT && weight_parser->length > 0) {
        SKM_TRY(end_weight(weight_parser, false, error));
    }
    weight_parser->stage = IN_WEIGHT;
    weight_parser->length = 0;
    weight_parser->line += line_end == '\n';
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

skm_writer skm_weight_parser_writer(skm_weight_parser *weight_parser) {
    return (skm_writer){read_lines, weight_parser};
}

static skm_status attach_weights(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_weight_parser *weight_parser = context;
    skm_key_batch weighted = *batch;
    if (weight_parser->options.weights == SKM_WEIGHTS_REAL) {
        weighted.real_weights = weight_parser->real + weight_parser->first;
    } else {
        weighted.weights = weight_parser->whole + weight_parser->first;
    }
    weight_parser->first += batch->count;
    return weight_parser->options.sink.take(weight_parser->options.sink.context, &weighted, error);
}

skm_key_sink skm_weight_parser_sink(skm_weight_parser *weight_parser) {
    return (skm_key_sink){attach_weights, weight_parser};
}

uint64_t skm_weight_parser_drop(skm_weight_parser *weight_parser) {
    return weight_parser->lines[weight_parser->first++];
}
