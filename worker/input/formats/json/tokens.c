#include "worker/input/formats/json/tokens.h"

#include <unistr.h>

#include "core/text/unescape.h"

enum { HIGH_SURROGATES = 0xd800, LOW_SURROGATES = 0xdc00, SURROGATE_BITS = 10, REPLACEMENT = 0xfffd };
enum { UNICODE_ESCAPE_LENGTH = 6, LONGEST_UTF8 = 4 };

static void put_code(uint32_t code, uint8_t **out) {
    *out += u8_uctomb(*out, code, LONGEST_UTF8);
}

static void give_up_surrogate(skm_string_token *token, uint8_t **out) {
    if (token->high_surrogate != 0) {
        put_code(REPLACEMENT, out);
        token->high_surrogate = 0;
    }
}

static void put_unit(skm_string_token *token, uint32_t unit, uint8_t **out) {
    uint32_t block = unit >> SURROGATE_BITS << SURROGATE_BITS;
    if (block == LOW_SURROGATES && token->high_surrogate != 0) {
        put_code(0x10000 + ((token->high_surrogate - HIGH_SURROGATES) << SURROGATE_BITS) + (unit - block),
                 out);
        token->high_surrogate = 0;
        return;
    }
    give_up_surrogate(token, out);
    if (block == HIGH_SURROGATES) {
        token->high_surrogate = unit;
    } else {
        put_code(block == LOW_SURROGATES ? REPLACEMENT : unit, out);
    }
}

/* One more than each digit's value. */
static const uint8_t hex_digits[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
};

static bool take_escape_byte(skm_string_token *token, uint8_t byte, uint8_t **out) {
    if (++token->escape_length > 2) {
        token->code = token->code << 4 | (uint32_t)(hex_digits[byte] - 1) % 16;
        if (token->escape_length == UNICODE_ESCAPE_LENGTH) {
            token->escape_length = 0;
            put_unit(token, token->code, out);
        }
        return hex_digits[byte] != 0;
    }
    token->code = 0;
    if (byte == 'u') {
        return true;
    }
    token->escape_length = 0;
    put_unit(token, skm_short_escapes[byte], out);
    return skm_short_escapes[byte] != 0;
}

static skm_token_result take_byte(skm_string_token *token, uint8_t byte, uint8_t **out) {
    if (token->escape_length != 0) {
        return take_escape_byte(token, byte, out) ? SKM_TOKEN_OPEN : SKM_TOKEN_BAD;
    }
    if (byte == '\\') {
        token->escape_length = 1;
        return SKM_TOKEN_OPEN;
    }
    give_up_surrogate(token, out);
    if (byte == '"') {
        return SKM_TOKEN_CLOSED;
    }
    *(*out)++ = byte;
    return byte < ' ' ? SKM_TOKEN_BAD : SKM_TOKEN_OPEN;
}

skm_token_result skm_string_scan(skm_string_token *token, const uint8_t **at, const uint8_t *end,
                                 uint8_t **out) {
    /* Copies, which the compiler can keep in registers while bytes are stored. */
    skm_string_token state = *token;
    const uint8_t *from = *at;
    uint8_t *to = *out;
    skm_token_result result = SKM_TOKEN_OPEN;
    while (from < end && result == SKM_TOKEN_OPEN) {
        /* Outside English, one \u escape is likely to follow another. */
        if ((state.escape_length | state.high_surrogate) == 0 && *from != '\\') {
            from = skm_unescape_simple(from, end, &to);
        }
        if (from < end) {
            result = take_byte(&state, *from, &to);
            from += result != SKM_TOKEN_BAD;
        }
    }
    *token = state;
    *at = from;
    *out = to;
    return result;
}

enum number_state {
    START,
    MINUS,
    ZERO,
    WHOLE,
    POINT,
    FRACTION,
    EXPONENT_MARK,
    EXPONENT_SIGN,
    EXPONENT,
    STATES
};
enum number_byte { OTHER, DIGIT_ZERO, DIGIT, MINUS_SIGN, PLUS_SIGN, DOT, LETTER_E, BYTE_KINDS };

/* START stands for "cannot continue". */
static const uint8_t number_moves[STATES][BYTE_KINDS] = {
    [START] = {[DIGIT_ZERO] = ZERO, [DIGIT] = WHOLE, [MINUS_SIGN] = MINUS},
    [MINUS] = {[DIGIT_ZERO] = ZERO, [DIGIT] = WHOLE},
    [ZERO] = {[DOT] = POINT, [LETTER_E] = EXPONENT_MARK},
    [WHOLE] = {[DIGIT_ZERO] = WHOLE, [DIGIT] = WHOLE, [DOT] = POINT, [LETTER_E] = EXPONENT_MARK},
    [POINT] = {[DIGIT_ZERO] = FRACTION, [DIGIT] = FRACTION},
    [FRACTION] = {[DIGIT_ZERO] = FRACTION, [DIGIT] = FRACTION, [LETTER_E] = EXPONENT_MARK},
    [EXPONENT_MARK] = {[DIGIT_ZERO] = EXPONENT,
                       [DIGIT] = EXPONENT,
                       [MINUS_SIGN] = EXPONENT_SIGN,
                       [PLUS_SIGN] = EXPONENT_SIGN},
    [EXPONENT_SIGN] = {[DIGIT_ZERO] = EXPONENT, [DIGIT] = EXPONENT},
    [EXPONENT] = {[DIGIT_ZERO] = EXPONENT, [DIGIT] = EXPONENT},
};

static const uint8_t number_bytes[256] = {
    ['0'] = DIGIT_ZERO, ['1'] = DIGIT,     ['2'] = DIGIT, ['3'] = DIGIT,    ['4'] = DIGIT,
    ['5'] = DIGIT,      ['6'] = DIGIT,     ['7'] = DIGIT, ['8'] = DIGIT,    ['9'] = DIGIT,
    ['-'] = MINUS_SIGN, ['+'] = PLUS_SIGN, ['.'] = DOT,   ['e'] = LETTER_E, ['E'] = LETTER_E,
};

skm_token_result skm_number_scan(skm_number_token *token, const uint8_t **at, const uint8_t *end) {
    for (; *at < end; ++*at) {
        uint8_t next = number_moves[*token][number_bytes[**at]];
        if (next == START) {
            bool complete = *token == ZERO || *token == WHOLE || *token == FRACTION || *token == EXPONENT;
            return complete ? SKM_TOKEN_CLOSED : SKM_TOKEN_BAD;
        }
        *token = next;
    }
    return SKM_TOKEN_OPEN;
}

bool skm_number_is_only_minus(skm_number_token token) {
    return token == MINUS;
}
