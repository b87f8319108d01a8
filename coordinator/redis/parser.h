/* Reads commands: an array of bulk strings, or a line of words. RESP2 and RESP3 agree on these. No I/O. */
#ifndef SKM_COORDINATOR_REDIS_PARSER_H
#define SKM_COORDINATOR_REDIS_PARSER_H

#include "core/base/buffer.h"
#include "core/base/bytes.h"
#include "core/base/error.h"

/* Start from {0}. */
typedef struct redis_parser {
    SKM_ARRAY(skm_key) words; /* of a whole command, in its input; an empty one has none */
    size_t used;              /* the bytes that have been read */
    size_t announced;         /* the array's length, once that has been read */
    bool whole;
} redis_parser;

/* `input` begins with the command. Until that is whole, call again with more of it; it may have moved.
 * SKM_ERROR_DENIED is for what looks like HTTP. After any failure, the stream cannot be read on. */
skm_status redis_parse(redis_parser *parser, skm_bytes input, size_t most_bytes, skm_error *error);

/* For the next command. */
void redis_parser_reset(redis_parser *parser);
void redis_parser_release(redis_parser *parser);

/* In any case; `name` is in capitals. */
bool redis_word_is(skm_key word, const char *name);

#endif
