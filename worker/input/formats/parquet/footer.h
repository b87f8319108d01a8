/* What is kept of a footer: the chosen fields, and where their chunks lie in each row group. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_FOOTER_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_FOOTER_H

#include "worker/input/formats/parquet/chunk_metadata.h"
#include "worker/input/formats/parquet/parquet.h"
#include "worker/input/formats/parquet/paths.h"

typedef struct skm_parquet_row_group {
    uint64_t number; /* from 1 */
    uint64_t first_byte;
    uint64_t rows_before;
    uint64_t rows;
    const skm_parquet_chunk *chunks;
} skm_parquet_row_group;

struct skm_parquet {
    bool has_weight; /* which is then the first field */
    size_t field_count;
    skm_parquet_field *fields;
    /* Those that have rows. Each has a chunk for the values of each field, followed by one for any keys. */
    size_t row_group_count;
    skm_parquet_row_group *row_groups;
    size_t chunks_per_group;
    skm_parquet_chunk *chunks;
    uint64_t memory;
    uint64_t opening_memory; /* with the footer itself */
};

static inline bool skm_parquet_in_range(const skm_parquet_row_group *group, uint64_t begin, uint64_t end) {
    return group->first_byte >= begin && group->first_byte < end;
}

#endif
