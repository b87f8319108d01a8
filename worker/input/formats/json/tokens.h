/* JSON's strings and numbers, which may be cut between pieces of input at any byte. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_TOKENS_H
#define SKM_WORKER_INPUT_FORMATS_JSON_TOKENS_H

#include <stdbool.h>

#include "core/base/bytes.h"

typedef enum skm_value_kind {
    SKM_VALUE_NONE,
    SKM_VALUE_STRING,
    SKM_VALUE_NULL,
    SKM_VALUE_NAN, /* pandas has it for a missing value */
    SKM_VALUE_NUMBER,
    SKM_VALUE_BOOLEAN,
    SKM_VALUE_ARRAY,
    SKM_VALUE_OBJECT
} skm_value_kind;

typedef enum skm_token_result { SKM_TOKEN_OPEN, SKM_TOKEN_CLOSED, SKM_TOKEN_BAD } skm_token_result;

/* Start from {0} after the opening quote. */
typedef struct skm_string_token {
    uint32_t escape_length; /* of the escape in hand, from its backslash */
    uint32_t code;
    uint32_t high_surrogate; /* waiting for its partner */
} skm_string_token;

/* Room that the output needs beyond the size of the input. */
enum { SKM_STRING_SLACK = 16 };

/* Moves *at through the input and *out through the output. On a fault, *at is the byte to blame. Lone
 * surrogates become U+FFFD; bytes that are not UTF-8 pass unchanged. */
skm_token_result skm_string_scan(skm_string_token *token, const uint8_t **at, const uint8_t *end,
                                 uint8_t **out);

/* Start from 0, at the number's first byte. */
typedef uint8_t skm_number_token;

/* A number closes at the first byte that cannot continue it, and *at stays on that byte. */
skm_token_result skm_number_scan(skm_number_token *token, const uint8_t **at, const uint8_t *end);
bool skm_number_is_only_minus(skm_number_token token);

#endif
