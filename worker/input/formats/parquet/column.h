/* Reads a column chunk as a series of entries. Each has two levels: its repetition tells which list it
 * continues, 0 being a new row, and its definition tells how much of its path is not null or empty. Only an
 * entry that is wholly defined has a value. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_COLUMN_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_COLUMN_H

#include "worker/input/formats/parquet/pages/encodings.h"
#include "worker/input/formats/parquet/pages/pages.h"

typedef struct skm_parquet_column {
    /* The entry in hand. Past the last, `ended` is set and the repetition is 0. */
    uint64_t repetition;
    uint64_t definition;
    bool ended;

    uint64_t page_left;  /* entries after the one in hand */
    uint64_t chunk_left; /* entries in later pages */
    skm_parquet_runs repetitions;
    skm_parquet_runs definitions;
    skm_parquet_values values;
    skm_parquet_pages pages;
    char digits[32];
} skm_parquet_column;

void skm_parquet_column_init(skm_parquet_column *column, skm_parquet_column_type type,
                             skm_parquet_input input, size_t read_size, skm_parquet_budget *budget);

/* Frees its buffers. It may begin another chunk afterwards. */
void skm_parquet_column_release(skm_parquet_column *column);

/* Moves to the chunk's first entry. */
skm_status skm_parquet_column_begin(skm_parquet_column *column, const skm_parquet_chunk *chunk,
                                    skm_error *error);

/* For the functions below. */
skm_status skm_parquet_column_next_page(skm_parquet_column *column, skm_error *error);
skm_bytes skm_parquet_column_spell(skm_parquet_column *column, skm_bytes number);

/* Takes the text of the entry in hand, which lasts until the column moves on. Call it once for every entry.
 */
static inline skm_status skm_parquet_column_take(skm_parquet_column *column, skm_bytes *text,
                                                 skm_error *error) {
    if (column->definition < column->values.type.definition) {
        *text = (skm_bytes){(const uint8_t *)"", 0};
        return SKM_OK;
    }
    SKM_TRY(column->values.next(&column->values, text, error));
    if (column->values.type.kind != SKM_PARQUET_KIND_TEXT) {
        *text = skm_parquet_column_spell(column, *text);
    }
    return SKM_OK;
}

static inline skm_status skm_parquet_column_advance(skm_parquet_column *column, skm_error *error) {
    if (column->page_left == 0) {
        SKM_TRY(skm_parquet_column_next_page(column, error));
        if (column->ended) {
            return SKM_OK;
        }
    }
    column->page_left--;
    if (!skm_parquet_runs_next(&column->repetitions, &column->repetition) ||
        !skm_parquet_runs_next(&column->definitions, &column->definition) ||
        column->repetition > column->values.type.repetition ||
        column->definition > column->values.type.definition) {
        return skm_fail(error, SKM_ERROR_DATA, "its levels are damaged");
    }
    return SKM_OK;
}

#endif
