/* Cuts CSV, TSV or lines of blank-separated columns into rows and fields. The text may come in pieces that
 * end anywhere, and none of it is kept, so fields and rows may be of any size. Libraries buffer a whole
 * field. */
#ifndef SKM_WORKER_INPUT_FORMATS_CSV_ROWS_H
#define SKM_WORKER_INPUT_FORMATS_CSV_ROWS_H

#include "worker/input/settings.h"

typedef struct skm_row {
    uint64_t line;     /* the LFs before its start */
    uint64_t end;      /* the bytes up to the next row */
    uint64_t width;    /* its fields */
    uint64_t filled;   /* those that hold more than spaces */
    const char *fault; /* in its quoting; or NULL */
} skm_row;

/* A callback's error ends the scan. */
typedef struct skm_row_sink {
    /* The next piece of a field, without its quoting. Columns count from 0. */
    skm_status (*text)(void *context, uint64_t column, skm_bytes text, skm_error *error);
    /* Each of LF and CR ends a row, so CR LF also gives one that is not filled. */
    skm_status (*end_row)(void *context, const skm_row *row, skm_error *error);
    void *context;
} skm_row_sink;

typedef struct skm_row_scanner {
    skm_row_sink sink;
    skm_format format;
    uint8_t state;
    bool field_filled;
    uint64_t spaces; /* at the start of the field, which are dropped if a quote follows */
    uint64_t line;
    uint64_t piece_end; /* the bytes given so far */
    const uint8_t *at;
    const uint8_t *end;
    skm_row row;
    bool ends_field[256];
} skm_row_scanner;

/* `format` is SKM_FORMAT_CSV, _TSV or _COLUMNS, and only the first has a `delimiter`. */
void skm_row_scanner_start(skm_row_scanner *scanner, skm_format format, uint8_t delimiter, skm_row_sink sink);
skm_status skm_row_scanner_feed(skm_row_scanner *scanner, skm_bytes piece, skm_error *error);
skm_status skm_row_scanner_finish(skm_row_scanner *scanner, skm_error *error);
/* The same where the text is only a sample, so that a quote may still be open. */
skm_status skm_row_scanner_cut_off(skm_row_scanner *scanner, skm_error *error);

#endif
