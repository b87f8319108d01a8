/* The formats JSON Lines, and JSON whose records span lines. A record is a document. */
#include <stdlib.h>

#include "worker/input/formats/format.h"
#include "worker/input/formats/json/scanner.h"
#include "worker/input/formats/record.h"
#include "worker/input/sniff/format.h"

typedef struct buffers {
    skm_json_scanner *scanner;
    uint8_t block[SKM_INPUT_BLOCK];
} buffers;

static uint64_t memory(const Skm__ReadOptions *options) {
    return skm_read_options_allow_json(options) ? skm_json_scanner_memory(options) + SKM_INPUT_BLOCK : 0;
}

static skm_status take(void *context, const skm_selection *selection, uint64_t line, skm_error *error) {
    skm_reading *reading = context;
    const Skm__ReadOptions *options = reading->options;
    bool id_is_number = skm_read_options_name_ids(options) &&
                        selection->fields[skm_read_options_field_count(options)].outcome.is_one_number;
    return skm_record_deliver(reading, selection->texts, selection->count, id_is_number, line, error);
}

static void release(void *kept) {
    skm_json_scanner_destroy(&((buffers *)kept)->scanner);
    free(kept);
}

static skm_status make_buffers(skm_reading *self, skm_error *error) {
    skm_reading_keep(self, NULL, NULL);
    buffers *made = malloc(sizeof *made);
    if (made == NULL) {
        return skm_fail_memory(error);
    }
    skm_json_scanner_options options = {.read = self->options,
                                        .tmp = self->hooks.tmp,
                                        .take = take,
                                        .reject = skm_reading_reject,
                                        .context = self};
    skm_status status = skm_json_scanner_new(&options, &made->scanner, error);
    if (status != SKM_OK) {
        free(made);
        return status;
    }
    skm_reading_keep(self, made, release);
    return SKM_OK;
}

static skm_status read_records(skm_reading *self, skm_source source, bool span_lines, skm_error *error) {
    SKM_TRY(self->release_kept == release ? SKM_OK : make_buffers(self, error));
    buffers *kept = self->kept;
    skm_json_scanner_restart(kept->scanner, span_lines);
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(
            skm_reading_named(self, skm_pull(source, kept->block, SKM_INPUT_BLOCK, &pulled, error), error));
        skm_status status =
            skm_json_scanner_feed(kept->scanner, (skm_bytes){kept->block, pulled.size}, error);
        if (status == SKM_OK && pulled.ended) {
            status = skm_json_scanner_finish(kept->scanner, error);
        }
        if (skm_json_scanner_lost_its_way(kept->scanner)) {
            SKM_TRY(skm_document_flush(&self->documents, error));
            return skm_reading_named(self, status, error);
        }
        SKM_TRY(status);
        SKM_TRY(skm_document_flush(&self->documents, error));
        SKM_TRY(skm_reading_advance(self, pulled.stored, error));
    }
    return SKM_OK;
}

static skm_status read_lines(skm_reading *self, skm_source source, skm_error *error) {
    return read_records(self, source, false, error);
}

static skm_status read_split(skm_reading *self, skm_file_range file, uint64_t begin, uint64_t end,
                             skm_error *error) {
    return skm_reading_part(self, file, begin, end, skm_line_feed_only, read_lines, error);
}

static skm_status read_document(skm_reading *self, skm_source source, skm_error *error) {
    return read_records(self, source, true, error);
}

/* One look tells the two apart, so the first recognises both. */
const skm_format_row skm_json_lines_format = {.recognise_text = skm_judge_format,
                                              .read_split = read_split,
                                              .read_stream = read_lines,
                                              .has_lines = true,
                                              .memory = memory};
const skm_format_row skm_json_document_format = {.read_stream = read_document, .memory = memory};
