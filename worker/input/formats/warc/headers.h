/* A block of headers, as WARC and HTTP write them: a first line, then lines of `Name: value`. */
#ifndef SKM_WORKER_INPUT_FORMATS_WARC_HEADERS_H
#define SKM_WORKER_INPUT_FORMATS_WARC_HEADERS_H

#include <stdbool.h>

#include "core/base/bytes.h"

enum { SKM_HEADERS_MAX = 64 * 1024 };

typedef struct skm_headers {
    size_t size;
    bool complete; /* its empty line has come */
    uint8_t text[SKM_HEADERS_MAX];
} skm_headers;

void skm_headers_clear(skm_headers *headers);

/* Takes bytes until the block is complete or full, and returns how many. Joins folded lines. */
size_t skm_headers_take(skm_headers *headers, skm_bytes bytes);

/* The value of the first header of that name, in any case, without the blanks around it. `data` is NULL if
 * there is none. */
skm_bytes skm_headers_find(const skm_headers *headers, const char *name);

/* Whether the value, up to any parameters, is `word` in any case. */
bool skm_header_is(skm_bytes value, const char *word);

/* Such as the charset of a Content-Type, without quotes. Empty if there is none. */
skm_bytes skm_header_parameter(skm_bytes value, const char *name);

#endif
