/* A table gives the same fields and rows however its text is cut, and judging its dialect is safe. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "worker/input/formats/csv/dialect.h"
#include "worker/input/formats/csv/rows.h"

typedef struct transcript {
    skm_buffer bytes;
    uint64_t column;
} transcript;

static skm_status note_text(void *context, uint64_t column, skm_bytes text, skm_error *error) {
    transcript *self = context;
    if (column != self->column) {
        self->column = column;
        SKM_TRY(skm_buffer_append(&self->bytes, &column, sizeof column, error));
    }
    return skm_buffer_append(&self->bytes, text.data, text.size, error);
}

static skm_status note_row(void *context, const skm_row *row, skm_error *error) {
    if (row->filled > row->width) {
        abort();
    }
    const uint64_t facts[] = {row->line, row->end, row->width, row->filled, row->fault != NULL};
    return skm_buffer_append(&((transcript *)context)->bytes, facts, sizeof facts, error);
}

static skm_buffer transcript_of(skm_format format, uint8_t delimiter, skm_bytes text, size_t step) {
    transcript seen = {0};
    skm_row_scanner scanner;
    skm_row_scanner_start(&scanner, format, delimiter, (skm_row_sink){note_text, note_row, &seen});
    for (size_t at = 0; at < text.size; at += step) {
        if (skm_row_scanner_feed(&scanner, (skm_bytes){text.data + at, skm_min(step, text.size - at)},
                                 NULL) != SKM_OK) {
            abort();
        }
    }
    if (skm_row_scanner_finish(&scanner, NULL) != SKM_OK) {
        abort();
    }
    return seen.bytes;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const skm_format formats[] = {SKM_FORMAT_CSV, SKM_FORMAT_CSV, SKM_FORMAT_TSV, SKM_FORMAT_COLUMNS};
    static char *names[] = {"text", "a"};
    if (size == 0) {
        return 0;
    }
    skm_format format = formats[data[0] % 4];
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.fields = names;
    read.n_fields = data[0] / 4 % 3;
    read.column = read.n_fields == 0;
    skm_bytes text = {data + 1, size - 1};
    skm_dialect dialect = {0};
    skm_error error;
    if (format != SKM_FORMAT_COLUMNS && skm_dialect_judge(&read, format, text, &dialect, &error) != SKM_OK) {
        return 0;
    }
    text = (skm_bytes){text.data + dialect.start, text.size - dialect.start};
    skm_buffer whole = transcript_of(format, dialect.delimiter, text, size);
    skm_buffer cut = transcript_of(format, dialect.delimiter, text, 1 + data[0] / 32);
    if (skm_bytes_compare(whole.data, whole.size, cut.data, cut.size) != 0) {
        abort();
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    return 0;
}
