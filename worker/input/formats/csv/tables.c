/* The formats CSV, TSV, and lines of blank-separated columns. A row is a document. CSV does not divide, since
 * only all that precedes a line end tells whether it lies within quotes. */
#include <stdlib.h>

#include "core/text/ascii.h"
#include "worker/input/formats/csv/dialect.h"
#include "worker/input/formats/csv/headings.h"
#include "worker/input/formats/csv/recognise.h"
#include "worker/input/formats/format.h"
#include "worker/input/formats/record.h"
#include "worker/input/head.h"
#include "worker/input/sniff/encoding.h"

typedef struct table {
    skm_reading *reading;
    skm_format format;
    bool at_start; /* of the file, where the dialect shows */
    bool seeks_headings;
    bool only_headings;                     /* the read ends once they are found */
    uint64_t scan_start;                    /* the bytes before those that the scanner is given */
    uint64_t width;                         /* of each row; 0 if that is not known, or may vary */
    uint64_t columns[SKM_RECORD_TEXTS_MAX]; /* of each text, from 0 */
    skm_row_scanner scanner;
    skm_headings headings;
    uint8_t block[SKM_INPUT_BLOCK / 2];
    size_t count;
    skm_held_text texts[];
} table;

static size_t size_for(const Skm__ReadOptions *options) {
    return sizeof(table) + skm_record_text_count(options) * sizeof(skm_held_text);
}

static uint64_t memory(const Skm__ReadOptions *options) {
    return skm_read_options_allow_text(options) ? 0 : size_for(options);
}

static void clear_texts(table *self) {
    for (size_t i = 0; i < self->count; i++) {
        skm_held_clear(&self->texts[i]);
    }
}

static void release(void *kept) {
    clear_texts(kept);
    free(kept);
}

static skm_status make_table(skm_reading *reading, skm_error *error) {
    skm_reading_keep(reading, NULL, NULL);
    table *self = malloc(size_for(reading->options));
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->reading = reading;
    self->count = skm_record_text_count(reading->options);
    for (size_t i = 0; i < self->count; i++) {
        skm_held_init(&self->texts[i], reading->hooks.tmp, "a long row");
    }
    skm_reading_keep(reading, self, release);
    return SKM_OK;
}

/* Leaves a table that is ready for the start of a file in `reading->kept`. */
static skm_status start_table(skm_reading *reading, skm_format format, skm_error *error) {
    SKM_TRY(reading->release_kept == release ? SKM_OK : make_table(reading, error));
    table *self = reading->kept;
    const Skm__ReadOptions *options = reading->options;
    self->format = format;
    self->at_start = format != SKM_FORMAT_COLUMNS;
    self->seeks_headings = options->column == 0;
    self->only_headings = false;
    self->width = 0;
    self->columns[0] = options->column - 1U;
    self->columns[1] = options->weight_column - 1U;
    skm_headings_start(&self->headings, options);
    clear_texts(self);
    return SKM_OK;
}

static skm_status take_text(void *context, uint64_t column, skm_bytes text, skm_error *error) {
    table *self = context;
    if (self->seeks_headings) {
        return skm_headings_text(&self->headings, column, text, error);
    }
    for (size_t i = 0; i < self->count && !self->only_headings; i++) {
        SKM_TRY(self->columns[i] == column ? skm_held_append(&self->texts[i], text, error) : SKM_OK);
    }
    return SKM_OK;
}

static skm_status take_heading_row(table *self, const skm_row *row, skm_error *error) {
    SKM_TRY(skm_reading_named(self->reading, skm_headings_end_row(&self->headings, row, error), error));
    if (self->headings.found) {
        self->seeks_headings = false;
        self->width = row->width;
        for (size_t i = 0; i < self->count; i++) {
            self->columns[i] = self->headings.matches[i].column;
        }
    }
    return SKM_OK;
}

static skm_status check_row(table *self, const skm_row *row, skm_error *cause) {
    const Skm__ReadOptions *options = self->reading->options;
    if (row->fault != NULL) {
        return skm_fail(cause, SKM_ERROR_DATA, "%s", row->fault);
    }
    unsigned long long width = row->width;
    const char *fields = width == 1 ? "field" : "fields";
    /* As in awk, a line's missing text is empty. */
    uint32_t needed =
        skm_max(self->format == SKM_FORMAT_COLUMNS ? 0 : options->column, options->weight_column);
    if (width < needed) {
        return skm_fail(cause, SKM_ERROR_DATA, "the row has %llu %s, and so no column %u", width, fields,
                        needed);
    }
    if (self->width == 0 && self->format == SKM_FORMAT_CSV) {
        self->width = width;
    }
    if (self->width != 0 && width != self->width) {
        return skm_fail(
            cause, SKM_ERROR_DATA, "the row has %llu %s, where the %s has %llu%s", width, fields,
            options->column == 0 ? "row of headings" : "first row", (unsigned long long)self->width,
            self->format == SKM_FORMAT_TSV ? "; TSV has no quoting, unless it is read with --input csv" : "");
    }
    return SKM_OK;
}

static skm_status take_row(void *context, const skm_row *row, skm_error *error) {
    table *self = context;
    if (self->seeks_headings) {
        return take_heading_row(self, row, error);
    }
    skm_status status = SKM_OK;
    skm_error cause;
    if (!self->only_headings && (row->filled != 0 || row->fault != NULL)) {
        status = check_row(self, row, &cause) == SKM_OK
                     ? skm_record_deliver(self->reading, self->texts, self->count, false, row->line, error)
                     : skm_reading_reject(self->reading, row->line, &cause, error);
    }
    clear_texts(self);
    return status;
}

/* A live pipe may take long to give a whole head, so there its whole lines will do if they leave no doubt. */
static bool shows_dialect(const table *self, skm_bytes head) {
    if (head.size >= SKM_HEAD_BYTES || self->reading->pipe == NULL) {
        return head.size >= SKM_HEAD_BYTES;
    }
    while (head.size > 0 && !skm_is_line_end(head.data[head.size - 1])) {
        head.size--;
    }
    skm_dialect dialect;
    return head.size != 0 &&
           skm_dialect_judge(self->reading->options, self->format, head, &dialect, NULL) == SKM_OK &&
           dialect.certain;
}

static skm_status pull_head(table *self, skm_source source, skm_pulled *head, skm_error *error) {
    *head = (skm_pulled){0};
    for (bool enough = false; !enough;) {
        skm_pulled more;
        SKM_TRY(skm_reading_advance(self->reading, 0, error));
        SKM_TRY(skm_reading_named(
            self->reading,
            skm_pull(source, self->block + head->size, sizeof self->block - head->size, &more, error),
            error));
        *head = (skm_pulled){head->size + more.size, head->stored + more.stored, more.ended};
        enough = more.ended || (more.size != 0 && shows_dialect(self, (skm_bytes){self->block, head->size}));
    }
    return SKM_OK;
}

/* Leaves the first piece in `block`, to be scanned from `scan_start`. */
static skm_status start_scan(table *self, skm_source source, skm_pulled *pulled, skm_error *error) {
    skm_dialect dialect = {0};
    *pulled = (skm_pulled){0};
    if (self->at_start) {
        SKM_TRY(pull_head(self, source, pulled, error));
        SKM_TRY(skm_reading_named(self->reading,
                                  skm_dialect_judge(self->reading->options, self->format,
                                                    (skm_bytes){self->block, pulled->size}, &dialect, error),
                                  error));
    }
    self->scan_start = dialect.start;
    skm_row_scanner_start(&self->scanner, self->format, dialect.delimiter,
                          (skm_row_sink){take_text, take_row, self});
    return SKM_OK;
}

static skm_status read_rows(skm_reading *reading, skm_source source, skm_error *error) {
    table *self = reading->kept;
    skm_pulled pulled;
    SKM_TRY(start_scan(self, source, &pulled, error));
    for (size_t from = self->scan_start;; from = 0) {
        SKM_TRY(
            skm_row_scanner_feed(&self->scanner, (skm_bytes){self->block + from, pulled.size - from}, error));
        SKM_TRY(pulled.ended ? skm_row_scanner_finish(&self->scanner, error) : SKM_OK);
        SKM_TRY(skm_document_flush(&reading->documents, error));
        SKM_TRY(skm_reading_advance(reading, self->only_headings ? 0 : pulled.stored, error));
        if (pulled.ended || (self->only_headings && self->headings.found)) {
            return skm_reading_named(reading, skm_headings_finish(&self->headings, error), error);
        }
        SKM_TRY(skm_reading_named(reading, skm_pull(source, self->block, sizeof self->block, &pulled, error),
                                  error));
    }
}

/* Every split reads the headings for itself. *rows_start is where they end. */
static skm_status read_headings(table *self, skm_file_range file, uint64_t *rows_start, skm_error *error) {
    size_t size = 0;
    size_t marks = 0;
    file.until = skm_min(file.end, 2 * sizeof self->block);
    SKM_TRY(skm_reading_named(self->reading,
                              skm_file_range_read(&file, self->block, SKM_MARKS_END, &size, error), error));
    skm_marked_encoding((skm_bytes){self->block, size}, &marks);
    file.position = marks;
    self->only_headings = true;
    SKM_TRY(read_rows(self->reading, skm_file_range_source(&file), error));
    self->only_headings = false;
    *rows_start = self->headings.found ? marks + self->scan_start + self->headings.widest.end : file.end;
    return SKM_OK;
}

static skm_status read_split(skm_reading *reading, skm_format format, skm_file_range file, uint64_t begin,
                             uint64_t end, skm_error *error) {
    SKM_TRY(start_table(reading, format, error));
    table *self = reading->kept;
    if (self->seeks_headings) {
        uint64_t rows_start = 0;
        SKM_TRY(read_headings(self, file, &rows_start, error));
        /* The first split takes all up to there, since a CR that ends the headings starts no part. */
        end = begin == 0 ? skm_max(end, rows_start) : end;
        begin = begin == 0 ? 0 : skm_max(begin, rows_start);
        SKM_TRY(begin == 0 ? start_table(reading, format, error) : SKM_OK);
    }
    self->at_start &= begin == 0;
    end = skm_min(end, file.end);
    if (begin < end) {
        SKM_TRY(skm_reading_part(reading, file, begin, end, skm_line_feed_only, read_rows, error));
    }
    return skm_reading_advance(reading, reading->unreported, error);
}

static skm_status read_stream(skm_reading *reading, skm_format format, skm_source source, skm_error *error) {
    SKM_TRY(start_table(reading, format, error));
    return read_rows(reading, source, error);
}

static skm_status read_csv(skm_reading *reading, skm_source source, skm_error *error) {
    return read_stream(reading, SKM_FORMAT_CSV, source, error);
}

static skm_status read_tsv(skm_reading *reading, skm_source source, skm_error *error) {
    return read_stream(reading, SKM_FORMAT_TSV, source, error);
}

static skm_status read_columns(skm_reading *reading, skm_source source, skm_error *error) {
    return read_stream(reading, SKM_FORMAT_COLUMNS, source, error);
}

static skm_status read_tsv_split(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                                 skm_error *error) {
    return read_split(reading, SKM_FORMAT_TSV, file, begin, end, error);
}

static skm_status read_columns_split(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                                     skm_error *error) {
    return read_split(reading, SKM_FORMAT_COLUMNS, file, begin, end, error);
}

/* One look tells the three apart, so the first recognises all. */
const skm_format_row skm_csv_format = {
    .recognise_text = skm_table_recognise, .read_stream = read_csv, .memory = memory};
const skm_format_row skm_tsv_format = {
    .read_split = read_tsv_split, .read_stream = read_tsv, .memory = memory};
const skm_format_row skm_columns_format = {
    .read_split = read_columns_split, .read_stream = read_columns, .memory = memory};
