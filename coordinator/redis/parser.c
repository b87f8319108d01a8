#include "coordinator/redis/parser.h"

#include <stdlib.h>

#include "coordinator/redis/limits.h"
#include "core/base/units.h"

enum { LENGTH_DIGITS_MAX = 18, KEPT_WORDS = 1024 };

bool redis_word_is(skm_key word, const char *name) {
    const char *text = word.bytes;
    for (size_t i = 0; i < word.length; i++) {
        const int capital = text[i] >= 'a' && text[i] <= 'z' ? text[i] - 'a' + 'A' : text[i];
        if (name[i] == '\0' || name[i] != capital) {
            return false;
        }
    }
    return name[word.length] == '\0';
}

static skm_status fail_size(size_t most_bytes, skm_error *error) {
    return skm_fail(error, SKM_ERROR_LIMIT, "the command is past the limit of %s",
                    skm_size_text(most_bytes).text);
}

/* Reads the line at `at`: a mark and a length. *end is 0 if it is not all there. */
static skm_status read_length(skm_bytes input, size_t at, size_t *length, size_t *end, skm_error *error) {
    *length = *end = 0;
    size_t i = at + 1;
    for (; i < input.size && i - at <= LENGTH_DIGITS_MAX && input.data[i] >= '0' && input.data[i] <= '9';
         i++) {
        *length = *length * 10 + (input.data[i] - '0');
    }
    if ((i < input.size && (i == at + 1 || input.data[i] != '\r')) ||
        (i + 1 < input.size && input.data[i + 1] != '\n')) {
        return skm_fail(error, SKM_ERROR_DATA, "a length is malformed");
    }
    *end = i + 1 < input.size ? i + 2 : 0;
    return SKM_OK;
}

/* Takes the next string if it is all there. Its word has only a length so far. */
static skm_status read_string(redis_parser *parser, skm_bytes input, size_t most_bytes, skm_error *error) {
    size_t length = 0;
    size_t start = 0;
    if (input.data[parser->used] != '$') {
        return skm_fail(error, SKM_ERROR_DATA, "a command holds only bulk strings, and nothing nested");
    }
    SKM_TRY(read_length(input, parser->used, &length, &start, error));
    const size_t end = start + length + 2;
    if (start != 0 && end > most_bytes) {
        return fail_size(most_bytes, error);
    }
    if (start == 0 || end > input.size) {
        return SKM_OK;
    }
    if (memcmp(input.data + end - 2, "\r\n", 2) != 0) {
        return skm_fail(error, SKM_ERROR_DATA, "a string does not end where its length says");
    }
    SKM_TRY(skm_array_reserve(&parser->words, 1, error));
    parser->words.items[parser->words.count++] = (skm_key){NULL, length};
    parser->used = end;
    return SKM_OK;
}

static const uint8_t *past_line(const uint8_t *at) {
    while (*at++ != '\n') {
    }
    return at;
}

static skm_status read_array(redis_parser *parser, skm_bytes input, size_t most_bytes, skm_error *error) {
    if (parser->used == 0) {
        SKM_TRY(read_length(input, 0, &parser->announced, &parser->used, error));
        if (parser->used == 0) {
            return SKM_OK;
        }
    }
    if (parser->announced > REDIS_WORDS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a command has at most %d words", REDIS_WORDS_MAX);
    }
    for (size_t before = 0;
         parser->words.count < parser->announced && parser->used < input.size && parser->used != before;) {
        before = parser->used;
        SKM_TRY(read_string(parser, input, most_bytes, error));
    }
    parser->whole = parser->words.count == parser->announced;
    const uint8_t *at = past_line(input.data);
    for (size_t i = 0; parser->whole && i < parser->words.count; i++) {
        at = parser->words.items[i].bytes = past_line(at);
        at += parser->words.items[i].length + 2;
    }
    return SKM_OK;
}

static skm_status split_line(redis_parser *parser, skm_bytes line, skm_error *error) {
    parser->words.count = 0;
    for (size_t at = 0, start = 0; at < line.size; at++) {
        const uint8_t byte = line.data[at];
        if (byte != ' ' && byte != '\t' && byte != '\r' && byte != '\n') {
            continue;
        }
        if (at > start) {
            SKM_TRY(skm_array_reserve(&parser->words, 1, error));
            parser->words.items[parser->words.count++] = (skm_key){line.data + start, at - start};
        }
        start = at + 1;
    }
    return SKM_OK;
}

/* A web page can make a browser send its own lines to this port, but only after these. */
static bool looks_like_http(const skm_key *words, size_t count) {
    const skm_key version = {words[count - 1].bytes, skm_min(words[count - 1].length, strlen("HTTP/"))};
    return redis_word_is(words[0], "POST") || redis_word_is(words[0], "HOST:") ||
           (count == 3 && redis_word_is(version, "HTTP/"));
}

static skm_status read_line(redis_parser *parser, skm_bytes input, size_t most_bytes, skm_error *error) {
    const size_t size = skm_min(input.size, most_bytes);
    const size_t searched = skm_min(parser->used - parser->whole, size);
    const uint8_t *end = memchr(input.data + searched, '\n', size - searched);
    parser->whole = end != NULL;
    parser->used = parser->whole ? (size_t)(end + 1 - input.data) : size;
    if (!parser->whole) {
        return size == most_bytes ? fail_size(most_bytes, error) : SKM_OK;
    }
    SKM_TRY(split_line(parser, (skm_bytes){input.data, parser->used}, error));
    if (parser->words.count != 0 && looks_like_http(parser->words.items, parser->words.count)) {
        return skm_fail(error, SKM_ERROR_DENIED, "a request looks like HTTP");
    }
    if (memchr(input.data, '"', parser->used) != NULL || memchr(input.data, '\'', parser->used) != NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "quotes in an inline command are not supported");
    }
    return SKM_OK;
}

skm_status redis_parse(redis_parser *parser, skm_bytes input, size_t most_bytes, skm_error *error) {
    if (input.size == 0) {
        return SKM_OK;
    }
    return input.data[0] == '*'
               ? read_array(parser, input, most_bytes, error)
               : read_line(parser, input, skm_min(most_bytes, REDIS_INLINE_BYTES_MAX), error);
}

void redis_parser_reset(redis_parser *parser) {
    if (parser->words.capacity > KEPT_WORDS) {
        redis_parser_release(parser);
    }
    parser->words.count = parser->used = parser->announced = 0;
    parser->whole = false;
}

void redis_parser_release(redis_parser *parser) {
    free(parser->words.items);
    *parser = (redis_parser){0};
}
