/* The encodings of a page's values. Each gives a value's bytes as PLAIN stores them, with a byte for a
 * boolean. Byte arrays stay where they lie in the page or the dictionary, if they lie in one piece. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_ENCODINGS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_ENCODINGS_H

#include "worker/input/formats/parquet/pages/deltas.h"
#include "worker/input/formats/parquet/pages/runs.h"
#include "worker/input/formats/parquet/schema.h"

typedef struct skm_parquet_values skm_parquet_values;

/* Start from {.type, .budget}. */
struct skm_parquet_values {
    skm_parquet_column_type type;
    skm_parquet_budget *budget;
    /* Gives the next value, which lasts until the next call. */
    skm_status (*next)(skm_parquet_values *values, skm_bytes *value, skm_error *error);

    struct skm_parquet_dictionary {
        bool present;
        uint32_t count;
        const uint8_t *entries;
    } dictionary;
    skm_parquet_block offsets; /* of the dictionary's byte arrays, as uint32_t */

    /* Each encoding uses a few of these. */
    skm_bytes rest;
    size_t position;
    skm_parquet_runs runs;
    skm_parquet_packed bits;
    skm_parquet_deltas deltas;
    skm_parquet_deltas prefixes;
    uint64_t number;
    skm_parquet_block joined; /* a value that is stored in pieces */
    size_t joined_size;
};

/* Both borrow `bytes`: a dictionary's until the chunk's end, and a data page's until the next. */
skm_status skm_parquet_values_set_dictionary(skm_parquet_values *values, int encoding, uint32_t count,
                                             skm_bytes bytes, skm_error *error);
skm_status skm_parquet_values_begin(skm_parquet_values *values, int encoding, skm_bytes bytes,
                                    skm_error *error);

void skm_parquet_values_release(skm_parquet_values *values);

#endif
