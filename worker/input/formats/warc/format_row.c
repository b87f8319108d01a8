/* WARC and WET, as a row of the table of formats. A record is a document. */
#include <stdlib.h>
#include <strings.h>

#include "worker/input/formats/format.h"
#include "worker/input/formats/held_text.h"
#include "worker/input/formats/warc/payload.h"
#include "worker/input/sniff/name.h"

/* Enough for a payload in gzip and another charset. */
#define USUAL_PAYLOAD_MEMORY SKM_MIB

typedef struct crawl {
    skm_reading *reading;
    skm_source from;
    uint64_t unreported; /* the stored bytes of the last pull */
    bool wants_body;
    bool sink_failed; /* its errors get no name */
    skm_warc_records records;
    skm_payload payload;
    skm_held_text decoded; /* a payload that is not plain, until all of it has proved sound */
} crawl;

static bool recognise_bytes(const Skm__ReadOptions *options, skm_bytes head) {
    skm_input_choice input = skm_read_options_input(options);
    return (input == SKM_INPUT_AUTO || input == SKM_INPUT_WARC) && skm_warc_starts(head);
}

static skm_status refuse_text(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                              const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                              skm_error *error) {
    (void)text, (void)file_notices, (void)format;
    if (skm_read_options_input(options) != SKM_INPUT_WARC || head.size == 0) {
        return SKM_OK;
    }
    skm_status status = skm_named_content_of(name) == SKM_NAMED_WARC ? SKM_ERROR_DATA : SKM_ERROR_UNSUPPORTED;
    return skm_fail(error, status,
                    "not a WARC file, which --input warc asks for: its first line is not like WARC/1.0");
}

static skm_status check_options(const Skm__ReadOptions *options, skm_error *error) {
    bool weighs_lines = options->weights != SKM_WEIGHTS_NONE && !skm_read_options_weigh_documents(options);
    if (options->column != 0 || weighs_lines) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "a WARC file's headers go by name: give --field or --weight-field, not %s",
                        options->column != 0 ? "--column" : "--weighted");
    }
    return SKM_OK;
}

static skm_status plan(const Skm__ReadOptions *options, const skm_open_file *file, Skm__InputFile *listed,
                       skm_error *error) {
    (void)file;
    listed->decoder_bytes += sizeof(crawl) + USUAL_PAYLOAD_MEMORY;
    return check_options(options, error);
}

static skm_status passed_on(crawl *self, skm_status status) {
    self->sink_failed |= status != SKM_OK;
    return status;
}

/* All that was pulled before has been dealt with, so its keys go out before any wait for more. */
static skm_status pull_file(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    crawl *self = context;
    SKM_TRY(passed_on(self, skm_document_flush(&self->reading->documents, error)));
    SKM_TRY(passed_on(self, skm_reading_advance(self->reading, self->unreported, error)));
    SKM_TRY(skm_pull(self->from, to, capacity, pulled, error));
    self->unreported = pulled->stored;
    return SKM_OK;
}

static skm_status write_text(void *context, const void *bytes, size_t size, skm_error *error) {
    crawl *self = context;
    return passed_on(self, skm_document_write(&self->reading->documents, bytes, size, error));
}

static skm_status hold_text(void *context, const void *bytes, size_t size, skm_error *error) {
    crawl *self = context;
    SKM_TRY(skm_held_append(&self->decoded, (skm_bytes){bytes, size}, error));
    return passed_on(self, skm_reading_advance(self->reading, 0, error));
}

static bool is_body(const char *field) {
    return strcmp(field, "text") == 0;
}

/* Some writers of WARC 1.0 put an address between angle brackets. */
static skm_bytes header_value(const crawl *self, const char *name) {
    skm_bytes value = skm_headers_find(&self->records.headers, name);
    bool bracketed = value.size >= 2 && value.data[0] == '<' && value.data[value.size - 1] == '>';
    return bracketed && strcasecmp(name, "WARC-Target-URI") == 0 ? (skm_bytes){value.data + 1, value.size - 2}
                                                                 : value;
}

static skm_status require_header(const crawl *self, const char *name, skm_error *cause) {
    return header_value(self, name).data != NULL
               ? SKM_OK
               : skm_fail(cause, SKM_ERROR_DATA, "it has no header \"%s\"", name);
}

/* Does all that may show the record to be bad, so that none of a bad one is counted. */
static skm_status prepare(crawl *self, skm_error *cause) {
    const Skm__ReadOptions *options = self->reading->options;
    for (size_t i = 0; i < skm_read_options_field_count(options); i++) {
        const char *field = skm_read_options_field_at(options, i);
        SKM_TRY(is_body(field) ? SKM_OK : require_header(self, field, cause));
    }
    if (skm_read_options_name_ids(options)) {
        SKM_TRY(require_header(self, options->id_field, cause));
        skm_document_id id = {.text = header_value(self, options->id_field)};
        SKM_TRY(skm_document_identify(&self->reading->documents, id, cause));
    }
    skm_held_clear(&self->decoded);
    if (self->wants_body && !skm_payload_is_plain(&self->payload)) {
        uint64_t spare = skm_reading_spare_memory(self->reading);
        SKM_TRY(skm_payload_write(&self->records, &self->payload, spare - skm_min(spare, sizeof *self),
                                  (skm_writer){hold_text, self}, cause));
    }
    if (self->reading->documents.weigher == NULL) {
        return SKM_OK;
    }
    SKM_TRY(require_header(self, options->weight_field, cause));
    return skm_document_weigh(&self->reading->documents, header_value(self, options->weight_field), cause);
}

static skm_status write_field(crawl *self, const char *field, skm_error *error) {
    skm_document_sink *sink = &self->reading->documents;
    skm_writer to = {write_text, self};
    if (!is_body(field)) {
        skm_bytes value = header_value(self, field);
        SKM_TRY(passed_on(self, skm_document_expect(sink, value.size, error)));
        return skm_write(to, value.data, value.size, error);
    }
    bool plain = skm_payload_is_plain(&self->payload);
    uint64_t size = plain ? self->records.left : skm_held_size(&self->decoded);
    SKM_TRY(passed_on(self, skm_document_expect(sink, size, error)));
    return plain ? skm_payload_write(&self->records, &self->payload, 0, to, error)
                 : skm_held_write(&self->decoded, to, error);
}

static skm_status deliver(crawl *self, skm_error *error) {
    skm_reading *reading = self->reading;
    skm_document_sink *sink = &reading->documents;
    SKM_TRY(passed_on(self, skm_document_begin(sink, self->records.number - 1, 0, error)));
    for (size_t i = 0; i < skm_read_options_field_count(reading->options); i++) {
        SKM_TRY(write_field(self, skm_read_options_field_at(reading->options, i), error));
        SKM_TRY(passed_on(self, skm_document_end_value(sink, error)));
    }
    skm_reading_remark(reading, SKM_REMARK_READ, NULL);
    return passed_on(self, skm_document_end(sink, error));
}

static void remark_on_payload(crawl *self) {
    const char *name = self->reading->rejects.name;
    skm_bytes type = self->payload.type;
    if (self->payload.kind == SKM_PAYLOAD_HTML) {
        skm_reading_remark(self->reading, SKM_REMARK_HTML_RECORD, name);
    } else if (self->payload.kind == SKM_PAYLOAD_OTHER) {
        skm_error line;
        skm_error_set(&line, SKM_ERROR_UNSUPPORTED, "%s: record %llu: not plain text, but \"%.*s\"", name,
                      (unsigned long long)self->records.number, (int)skm_min(type.size, 100),
                      type.size != 0 ? (const char *)type.data : "");
        skm_reading_remark(self->reading, SKM_REMARK_RECORD_PASSED_OVER, line.message);
    }
}

static skm_status judge(crawl *self, bool *counts, skm_error *cause) {
    if (!self->wants_body) {
        *counts = skm_warc_has_content(&self->records.headers);
        return SKM_OK;
    }
    SKM_TRY(skm_payload_judge(&self->records, self->reading->options->encoding, &self->payload, cause));
    *counts = self->payload.kind == SKM_PAYLOAD_TEXT;
    remark_on_payload(self);
    return SKM_OK;
}

static skm_status read_record(crawl *self, skm_error *error) {
    skm_error cause;
    bool counts = false;
    skm_status status = judge(self, &counts, &cause);
    if (status == SKM_OK && counts) {
        status = prepare(self, &cause);
    }
    if (status == SKM_OK) {
        return counts ? deliver(self, error) : SKM_OK;
    }
    if (status == SKM_ERROR_DATA && !self->records.failed && !self->sink_failed) {
        return passed_on(self, skm_reading_reject(self->reading, self->records.number - 1, &cause, error));
    }
    if (error != NULL) {
        *error = cause;
    }
    return status;
}

static skm_status read_records(crawl *self, skm_error *error) {
    for (bool found = true;;) {
        SKM_TRY(skm_warc_records_next(&self->records, &found, error));
        if (!found) {
            SKM_TRY(passed_on(self, skm_document_flush(&self->reading->documents, error)));
            return passed_on(self, skm_reading_advance(self->reading, self->unreported, error));
        }
        SKM_TRY(read_record(self, error));
    }
}

static skm_status count_bodies(const Skm__ReadOptions *options, size_t *count, skm_error *error) {
    for (size_t i = 0; i < skm_read_options_field_count(options); i++) {
        *count += is_body(skm_read_options_field_at(options, i));
    }
    return *count <= 1
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_ARGUMENT, "--fields may name a WARC record's text only once");
}

static skm_status read_stream(skm_reading *reading, skm_source source, skm_error *error) {
    size_t bodies = 0;
    SKM_TRY(skm_reading_named(reading, check_options(reading->options, error), error));
    SKM_TRY(skm_reading_named(reading, count_bodies(reading->options, &bodies, error), error));
    crawl *self = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    memset(self, 0, offsetof(crawl, records));
    self->reading = reading;
    self->from = source;
    self->wants_body = bodies != 0;
    skm_warc_records_start(&self->records, (skm_source){pull_file, self});
    skm_held_init(&self->decoded, reading->hooks.tmp, "the text of a WARC record");
    reading->rejects.unit = "record";
    skm_status status = read_records(self, error);
    reading->rejects.unit = NULL;
    status = self->sink_failed ? status : skm_reading_named(reading, status, error);
    skm_held_clear(&self->decoded);
    free(self);
    return status;
}

/* A body may hold what looks like a record, so no split could tell where its first one starts. */
const skm_format_row skm_warc_format = {.recognise_bytes = recognise_bytes,
                                        .recognise_text = refuse_text,
                                        .plan = plan,
                                        .read_stream = read_stream};
