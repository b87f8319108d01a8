#include "worker/input/formats/warc/records.h"

#include <ctype.h>

#include "core/text/ascii.h"

enum { LENGTH_DIGITS_MAX = 18, VERSION_DIGITS_MAX = 2 };

static const char signature[] = "WARC/";

bool skm_warc_starts(skm_bytes head) {
    size_t at = strlen(signature);
    if (head.size < at + 2 || memcmp(head.data, signature, at) != 0 || !isdigit(head.data[at]) ||
        head.data[at + 1] != '.') {
        return false;
    }
    size_t minor = at += 2;
    while (at < head.size && at < minor + VERSION_DIGITS_MAX && isdigit(head.data[at])) {
        at++;
    }
    return at > minor && at < head.size && skm_is_line_end(head.data[at]);
}

void skm_warc_records_start(skm_warc_records *records, skm_source from) {
    memset(records, 0, offsetof(skm_warc_records, headers));
    records->from = from;
}

void skm_warc_records_locate(const skm_warc_records *records, skm_error *error) {
    skm_error_prefix(error, "WARC record %llu at byte %llu", (unsigned long long)records->number,
                     (unsigned long long)records->start);
}

static skm_status fail(skm_warc_records *self, const char *cause, skm_error *error) {
    self->failed = true;
    skm_error_set(error, SKM_ERROR_DATA, "%s", cause);
    skm_warc_records_locate(self, error);
    return SKM_ERROR_DATA;
}

/* Leaves nothing unread only at the end of the file. */
static skm_status fill(skm_warc_records *self, skm_error *error) {
    while (self->unread.size == 0 && !self->input_ended) {
        skm_pulled got;
        skm_status status = skm_pull(self->from, self->input, sizeof self->input, &got, error);
        if (status != SKM_OK) {
            self->failed = true;
            return status;
        }
        self->unread = (skm_bytes){self->input, got.size};
        self->input_ended = got.ended;
    }
    return SKM_OK;
}

static void pass(skm_warc_records *self, size_t size) {
    self->unread = (skm_bytes){self->unread.data + size, self->unread.size - size};
    self->offset += size;
}

skm_status skm_warc_records_peek(skm_warc_records *records, skm_bytes *bytes, skm_error *error) {
    *bytes = (skm_bytes){records->input, 0};
    if (records->left == 0) {
        return SKM_OK;
    }
    SKM_TRY(fill(records, error));
    *bytes = (skm_bytes){records->unread.data, skm_min(records->unread.size, records->left)};
    return bytes->size != 0
               ? SKM_OK
               : fail(records, "the file is cut short: it ends before the record's Content-Length", error);
}

void skm_warc_records_consume(skm_warc_records *records, size_t size) {
    pass(records, size);
    records->left -= size;
}

static skm_status pass_line_ends(skm_warc_records *self, skm_error *error) {
    for (;; pass(self, 1)) {
        SKM_TRY(fill(self, error));
        if (self->unread.size == 0 || !skm_is_line_end(self->unread.data[0])) {
            return SKM_OK;
        }
    }
}

static skm_status finish_record(skm_warc_records *self, skm_error *error) {
    while (self->left != 0) {
        skm_bytes rest;
        SKM_TRY(skm_warc_records_peek(self, &rest, error));
        skm_warc_records_consume(self, rest.size);
    }
    uint64_t block_end = self->offset;
    SKM_TRY(pass_line_ends(self, error));
    if (self->number == 0 || self->offset != block_end) {
        return SKM_OK;
    }
    return fail(self,
                self->unread.size == 0 ? "the file is cut short: no line end closes the record"
                                       : "it does not end where its Content-Length says",
                error);
}

static bool may_start_record(const skm_headers *headers) {
    return headers->complete
               ? skm_warc_starts((skm_bytes){headers->text, headers->size})
               : memcmp(headers->text, signature, skm_min(headers->size, strlen(signature))) == 0;
}

static skm_status read_headers(skm_warc_records *self, skm_error *error) {
    skm_headers *headers = &self->headers;
    for (skm_headers_clear(headers); !headers->complete;) {
        SKM_TRY(fill(self, error));
        if (self->unread.size == 0) {
            return fail(self, "the file is cut short: it ends among the headers", error);
        }
        pass(self, skm_headers_take(headers, self->unread));
        if (!may_start_record(headers)) {
            return fail(
                self,
                self->number == 1
                    ? "it does not start with a line such as WARC/1.0"
                    : "it does not start with a line such as WARC/1.0; the Content-Length before it may be wrong",
                error);
        }
        if (headers->size == SKM_HEADERS_MAX) {
            return fail(self, "its headers are longer than 64 KiB", error);
        }
    }
    return SKM_OK;
}

static skm_status read_length(skm_warc_records *self, skm_error *error) {
    skm_bytes digits = skm_headers_find(&self->headers, "Content-Length");
    bool valid = digits.size != 0 && digits.size <= LENGTH_DIGITS_MAX;
    for (size_t i = 0; valid && i < digits.size; i++) {
        valid = isdigit(digits.data[i]);
        self->left = self->left * 10 + (uint8_t)(digits.data[i] - '0');
    }
    return valid ? SKM_OK
                 : fail(self, "its Content-Length is missing, or is not a number of up to 18 digits", error);
}

skm_status skm_warc_records_next(skm_warc_records *records, bool *found, skm_error *error) {
    SKM_TRY(finish_record(records, error));
    *found = records->unread.size != 0;
    if (!*found) {
        return SKM_OK;
    }
    records->number++;
    records->start = records->offset;
    SKM_TRY(read_headers(records, error));
    SKM_TRY(read_length(records, error));
    return skm_headers_find(&records->headers, "WARC-Type").size != 0
               ? SKM_OK
               : fail(records, "it has no WARC-Type", error);
}
