/* The payload of a WARC record, after any HTTP headers: whether it is plain text, and that text as UTF-8.
 * After an error, the records' `failed` tells a bad file from a payload that cannot be decoded. */
#ifndef SKM_WORKER_INPUT_FORMATS_WARC_PAYLOAD_H
#define SKM_WORKER_INPUT_FORMATS_WARC_PAYLOAD_H

#include "core/base/stream.h"
#include "worker/input/formats/warc/records.h"

typedef enum skm_payload_kind {
    SKM_PAYLOAD_NONE, /* the record is about the crawl, as warcinfo and requests are */
    SKM_PAYLOAD_EMPTY,
    SKM_PAYLOAD_TEXT,
    SKM_PAYLOAD_HTML,
    SKM_PAYLOAD_OTHER
} skm_payload_kind;

enum { SKM_CHARSET_MAX = 40 };

typedef struct skm_payload {
    skm_payload_kind kind;
    skm_bytes type; /* its Content-Type */
    /* Of text. */
    bool chunked;
    bool compressed;
    char charset[SKM_CHARSET_MAX + 1]; /* empty for UTF-8 */
    skm_headers http;
} skm_payload;

/* Whether the record holds, or stands for, something that was fetched. */
bool skm_warc_has_content(const skm_headers *record);

/* Reads past any HTTP headers. `encoding` is for text that names no charset, and may be empty. */
skm_status skm_payload_judge(skm_warc_records *records, const char *encoding, skm_payload *payload,
                             skm_error *error);

/* Whether the rest of the block is the text, so that writing it can fail only with the file. */
bool skm_payload_is_plain(const skm_payload *payload);

/* Decoding takes at most `memory`, or fails with SKM_ERROR_MEMORY. */
skm_status skm_payload_write(skm_warc_records *records, const skm_payload *payload, uint64_t memory,
                             skm_writer to, skm_error *error);

#endif
