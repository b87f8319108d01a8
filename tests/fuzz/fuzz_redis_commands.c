/* Commands of the Redis protocol. However the bytes arrive, they give the same words or the same refusal. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "coordinator/redis/parser.h"

enum { MOST_BYTES = 512 };

/* Each piece lies in an allocation of its own size, so that a read past it, or of an earlier one, shows. */
static skm_status parse_in_pieces(redis_parser *parser, skm_bytes input, size_t piece, uint8_t **copy) {
    skm_status status = SKM_OK;
    for (size_t size = 0; status == SKM_OK && !parser->whole && size < input.size;) {
        size = skm_min(size + piece, input.size);
        free(*copy);
        *copy = malloc(size);
        if (*copy == NULL) {
            abort();
        }
        memcpy(*copy, input.data, size);
        status = redis_parse(parser, (skm_bytes){*copy, size}, MOST_BYTES, NULL);
    }
    return status;
}

static bool same_words(const redis_parser *a, const redis_parser *b) {
    bool same = a->used == b->used && a->words.count == b->words.count;
    for (size_t i = 0; same && i < a->words.count; i++) {
        const skm_key x = a->words.items[i];
        const skm_key y = b->words.items[i];
        same = skm_bytes_compare(x.bytes, x.length, y.bytes, y.length) == 0;
    }
    return same;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    redis_parser at_once = {0};
    redis_parser in_pieces = {0};
    uint8_t *copy = NULL;
    for (skm_bytes rest = {data, size}; rest.size != 0;) {
        const skm_status status = redis_parse(&at_once, rest, MOST_BYTES, NULL);
        if (status != parse_in_pieces(&in_pieces, rest, 1 + size % 7, &copy) ||
            at_once.whole != in_pieces.whole) {
            abort();
        }
        if (status != SKM_OK || !at_once.whole) {
            break;
        }
        /* A command that had to wait is parsed again. */
        if (redis_parse(&in_pieces, rest, MOST_BYTES, NULL) != SKM_OK || !same_words(&at_once, &in_pieces) ||
            at_once.used == 0 || at_once.used > skm_min(rest.size, MOST_BYTES)) {
            abort();
        }
        rest = (skm_bytes){rest.data + at_once.used, rest.size - at_once.used};
        redis_parser_reset(&at_once);
        redis_parser_reset(&in_pieces);
    }
    free(copy);
    redis_parser_release(&at_once);
    redis_parser_release(&in_pieces);
    return 0;
}
