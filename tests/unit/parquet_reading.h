/* Reads Parquet from memory into a transcript. A row is its number, " w=WEIGHT" if there is one,
 * " FIELD=TEXT" for each value, and ";\n". */
#ifndef SKM_TESTS_UNIT_PARQUET_READING_H
#define SKM_TESTS_UNIT_PARQUET_READING_H

#include "core/base/buffer.h"
#include "worker/input/formats/parquet/parquet.h"

#define PARQUET_FIELDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Start from parquet_sample(), or from {0} with `stored` filled in. */
typedef struct parquet_reading {
    skm_buffer stored;
    const char *weight;
    uint64_t open_limit; /* 0 means ample, as below */
    uint64_t read_limit;
    size_t read_size;
    uint64_t split_size; /* 0 means the whole file */
    size_t failing_read; /* its number, from 1 */
    uint64_t failing_row;

    skm_buffer transcript; /* with a NUL after its size */
    skm_parquet_estimate estimate;
    uint64_t needed;
    skm_error error;
    SKM_ARRAY(struct parquet_read {
        uint64_t offset;
        size_t size;
    })
    reads;
} parquet_reading;

/* Of samples/parquet/NAME. */
parquet_reading parquet_sample(const char *name);

/* Opens the file once, and reads every split. `fields` ends with NULL. */
skm_status parquet_read_all(parquet_reading *reading, const char *const *fields);

void parquet_expect_rows(parquet_reading *reading, const char *const *fields, const char *transcript);
/* The message must hold `words`. */
void parquet_expect_error(parquet_reading *reading, const char *const *fields, skm_status status,
                          const char *words);

void parquet_reading_release(parquet_reading *reading);

#endif
