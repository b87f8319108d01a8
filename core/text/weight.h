/* A weight, and how it is written. */
#ifndef SKM_CORE_TEXT_WEIGHT_H
#define SKM_CORE_TEXT_WEIGHT_H

#include <locale.h>
#include <stdbool.h>

#include "core/base/bytes.h"

enum { SKM_WEIGHT_TEXT_MAX = 400 /* the largest double, written out in full, with room for a fraction */ };

typedef enum skm_weights { SKM_WEIGHTS_NONE, SKM_WEIGHTS_WHOLE, SKM_WEIGHTS_REAL } skm_weights;

/* The member of the other kind is 0. */
typedef struct skm_weight {
    uint64_t whole;
    double real;
} skm_weight;

static inline bool skm_weight_is_zero(skm_weight weight) {
    return weight.whole == 0 && weight.real == 0;
}

/* Returns NULL, or what is wrong with the text, in words that follow it. */
const char *skm_weight_parse(skm_weights kind, skm_bytes text, locale_t c_locale, skm_weight *out);
extern const char skm_weight_not_a_number[];

typedef struct skm_weight_hint {
    char text[96];
} skm_weight_hint;

/* What the user can do about such a problem, in words that follow it; may be empty. */
skm_weight_hint skm_weight_hint_for(const char *problem);

#endif
