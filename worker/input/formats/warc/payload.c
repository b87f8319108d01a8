#include "worker/input/formats/warc/payload.h"

#include <ctype.h>
#include <stdio.h>

#include "worker/input/codecs/decoder.h"
#include "worker/input/codecs/transcoder.h"
#include "worker/input/head.h"

/* Enough for gzip, and for the largest window that HTTP allows zstd. */
#define DECODER_LIMIT (9 * SKM_MIB)

static bool is_one_of(skm_bytes value, const char *const *words) {
    while (*words != NULL && !skm_header_is(value, *words)) {
        words++;
    }
    return *words != NULL;
}
#define IS_ONE_OF(value, ...) is_one_of(value, (const char *const[]){__VA_ARGS__, NULL})

static skm_status refuse(const char *what, skm_bytes value, skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "its %s is '%.*s', which is not decoded", what,
                    (int)skm_min(value.size, SKM_CHARSET_MAX), (const char *)value.data);
}

bool skm_warc_has_content(const skm_headers *record) {
    skm_bytes type = skm_headers_find(record, "WARC-Type");
    return skm_header_is(type, "metadata")
               ? skm_header_is(skm_headers_find(record, "Content-Type"), "text/plain")
               : !IS_ONE_OF(type, "warcinfo", "request", "continuation");
}

static skm_status read_http_headers(skm_warc_records *records, skm_headers *http, skm_error *error) {
    for (skm_headers_clear(http); !http->complete;) {
        skm_bytes bytes;
        SKM_TRY(skm_warc_records_peek(records, &bytes, error));
        if (bytes.size == 0 || http->size == SKM_HEADERS_MAX) {
            return skm_fail(error, SKM_ERROR_DATA, "its HTTP headers %s",
                            bytes.size == 0 ? "do not end" : "are longer than 64 KiB");
        }
        skm_warc_records_consume(records, skm_headers_take(http, bytes));
    }
    return SKM_OK;
}

static skm_status judge_http_encodings(skm_payload *payload, skm_error *error) {
    skm_bytes transfer = skm_headers_find(&payload->http, "Transfer-Encoding");
    skm_bytes content = skm_headers_find(&payload->http, "Content-Encoding");
    payload->chunked = skm_header_is(transfer, "chunked");
    payload->compressed = IS_ONE_OF(content, "gzip", "x-gzip", "zstd");
    if (!payload->chunked && !IS_ONE_OF(transfer, "", "identity")) {
        return refuse("Transfer-Encoding", transfer, error);
    }
    return payload->compressed || IS_ONE_OF(content, "", "identity")
               ? SKM_OK
               : refuse("Content-Encoding", content, error);
}

static skm_status judge_charset(skm_payload *payload, const char *encoding, skm_error *error) {
    skm_bytes named = skm_header_parameter(payload->type, "charset");
    skm_bytes charset = named.size != 0 ? named : (skm_bytes){(const uint8_t *)encoding, strlen(encoding)};
    if (IS_ONE_OF(charset, "", "utf-8", "utf8", "us-ascii", "ascii")) {
        return SKM_OK;
    }
    snprintf(payload->charset, sizeof payload->charset, "%.*s", (int)charset.size,
             (const char *)charset.data);
    return strlen(payload->charset) == charset.size && skm_encoding_check(payload->charset, NULL) == SKM_OK
               ? SKM_OK
               : refuse("charset", charset, error);
}

static skm_payload_kind kind_of_type(skm_bytes type) {
    return skm_header_is(type, "text/plain")                       ? SKM_PAYLOAD_TEXT
           : IS_ONE_OF(type, "text/html", "application/xhtml+xml") ? SKM_PAYLOAD_HTML
                                                                   : SKM_PAYLOAD_OTHER;
}

skm_status skm_payload_judge(skm_warc_records *records, const char *encoding, skm_payload *payload,
                             skm_error *error) {
    const skm_headers *record = &records->headers;
    skm_bytes record_type = skm_headers_find(record, "WARC-Type");
    memset(payload, 0, offsetof(skm_payload, http));
    payload->type = skm_headers_find(record, "Content-Type");
    if (!skm_warc_has_content(record) || skm_header_is(record_type, "revisit")) {
        return SKM_OK;
    }
    if (skm_headers_find(record, "WARC-Segment-Number").data != NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "it is cut into segments, which are not joined");
    }
    bool http = skm_header_is(record_type, "response") && IS_ONE_OF(payload->type, "application/http", "") &&
                records->left != 0;
    if (http) {
        SKM_TRY(read_http_headers(records, &payload->http, error));
        payload->type = skm_headers_find(&payload->http, "Content-Type");
    }
    payload->kind = skm_header_is(record_type, "conversion") ? SKM_PAYLOAD_TEXT : kind_of_type(payload->type);
    if (payload->kind != SKM_PAYLOAD_TEXT) {
        payload->kind = records->left == 0 ? SKM_PAYLOAD_EMPTY : payload->kind;
        return SKM_OK;
    }
    if (records->left == 0) {
        return SKM_OK;
    }
    SKM_TRY(http ? judge_http_encodings(payload, error) : SKM_OK);
    return judge_charset(payload, encoding, error);
}

bool skm_payload_is_plain(const skm_payload *payload) {
    return !payload->chunked && !payload->compressed && payload->charset[0] == '\0';
}

typedef struct body {
    skm_warc_records *records;
    bool chunked;
    uint64_t left; /* of the chunk in hand; a body without chunks is one */
} body;

static skm_status fail_chunks(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "its HTTP chunks are damaged or cut short");
}

/* Reads the end of the chunk before, and the line with the next one's size. */
static skm_status begin_chunk(body *self, skm_error *error) {
    bool has_digits = false;
    bool past_digits = false;
    for (;;) {
        skm_bytes bytes;
        SKM_TRY(skm_warc_records_peek(self->records, &bytes, error));
        if (bytes.size == 0) {
            return fail_chunks(error);
        }
        uint8_t byte = bytes.data[0];
        skm_warc_records_consume(self->records, 1);
        if (byte == '\n' && has_digits) {
            return SKM_OK;
        }
        if (past_digits || (!has_digits && (byte == '\r' || byte == '\n'))) {
            continue;
        }
        if (isxdigit(byte) && self->left <= self->records->left) {
            self->left = self->left * 16 + (uint64_t)(isdigit(byte) ? byte - '0' : tolower(byte) - 'a' + 10);
            has_digits = true;
        } else if (has_digits && (byte == '\r' || byte == ';' || byte == ' ')) {
            past_digits = true;
        } else {
            return fail_chunks(error);
        }
    }
}

static skm_status pull_body(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    body *self = context;
    SKM_TRY(self->chunked && self->left == 0 ? begin_chunk(self, error) : SKM_OK);
    pulled->ended = self->left == 0;
    if (self->left > self->records->left) {
        return fail_chunks(error);
    }
    skm_bytes bytes;
    SKM_TRY(skm_warc_records_peek(self->records, &bytes, error));
    pulled->size = skm_min(skm_min(bytes.size, capacity), self->left);
    memcpy(to, bytes.data, pulled->size);
    skm_warc_records_consume(self->records, pulled->size);
    self->left -= pulled->size;
    return SKM_OK;
}

static skm_status copy(skm_source from, skm_writer to, skm_error *error) {
    uint8_t block[SKM_INPUT_BLOCK / 8];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_pull(from, block, sizeof block, &pulled, error));
        SKM_TRY(skm_write(to, block, pulled.size, error));
    }
    return SKM_OK;
}

static skm_status convert(skm_source from, const char *charset, skm_writer to, skm_error *error) {
    if (charset[0] == '\0') {
        return copy(from, to, error);
    }
    skm_transcoder *transcoder = NULL;
    SKM_TRY(skm_transcoder_new(charset, from, 0, &transcoder, error));
    skm_status status = copy(skm_transcoder_source(transcoder), to, error);
    skm_transcoder_destroy(&transcoder);
    return status;
}

static skm_status decompress(skm_source from, const char *charset, uint64_t memory, skm_writer to,
                             skm_error *error) {
    skm_head head;
    const skm_codec *codec = NULL;
    SKM_TRY(skm_head_gather(&head, from, NULL, (skm_keepalive){0}, error));
    if (skm_codec_find(skm_head_bytes(&head), true, &codec) != SKM_MATCH_YES) {
        return skm_fail(error, SKM_ERROR_DATA, "it is not compressed as its Content-Encoding says");
    }
    skm_decoder *decoder = NULL;
    uint64_t limit = skm_min(DECODER_LIMIT, memory - skm_min(memory, SKM_TRANSCODER_MEMORY));
    SKM_TRY(skm_decoder_new(codec, skm_head_source(&head), limit, &decoder, error));
    skm_status status = convert(skm_decoder_source(decoder), charset, to, error);
    if (skm_decoder_memory(decoder) > DECODER_LIMIT) {
        status = skm_fail(error, SKM_ERROR_DATA, "its %s window is larger than HTTP allows", codec->name);
    }
    skm_decoder_destroy(&decoder);
    return status;
}

skm_status skm_payload_write(skm_warc_records *records, const skm_payload *payload, uint64_t memory,
                             skm_writer to, skm_error *error) {
    if (!skm_payload_is_plain(payload)) {
        body rest = {records, payload->chunked, payload->chunked ? 0 : records->left};
        skm_source from = {pull_body, &rest};
        return payload->compressed ? decompress(from, payload->charset, memory, to, error)
                                   : convert(from, payload->charset, to, error);
    }
    while (records->left != 0) {
        skm_bytes bytes;
        SKM_TRY(skm_warc_records_peek(records, &bytes, error));
        SKM_TRY(skm_write(to, bytes.data, bytes.size, error));
        skm_warc_records_consume(records, bytes.size);
    }
    return SKM_OK;
}
