/* Reads the text of chosen columns of a Parquet file, row by row.
 *
 * A file is row groups and then a footer. A row group has one chunk for each column, and a chunk is pages,
 * which are compressed one by one. Only the chosen columns' chunks are read, forward and a page at a time.
 *
 * Failures: SKM_ERROR_DATA for a damaged file, SKM_ERROR_UNSUPPORTED for encryption, or a type, codec or
 * encoding that is not read, SKM_ERROR_NOT_FOUND for a missing column, SKM_ERROR_ARGUMENT for a path that
 * cannot be used, SKM_ERROR_LIMIT for memory and depth, and whatever a callback returns. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PARQUET_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PARQUET_H

#include "core/base/bytes.h"
#include "core/base/error.h"

enum { SKM_PARQUET_FIELDS_MAX = 1024 };

typedef struct skm_parquet_input {
    /* Gives all of the bytes, or fails. They never reach past the size. */
    skm_status (*read_at)(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error);
    void *context;
    uint64_t size;
} skm_parquet_input;

typedef struct skm_parquet_options {
    const char *const *fields; /* paths; see field_path.h */
    size_t field_count;
    const char *weight;      /* a path, or NULL */
    uint64_t memory_limit;   /* for the footer and what is kept of it */
    uint64_t *memory_needed; /* if not NULL, gets the amount that a refusal for memory names */
} skm_parquet_options;

/* What the footer says of the chosen columns. It never changes, so threads may share it. */
typedef struct skm_parquet skm_parquet;

/* Makes two reads, and keeps neither the input nor the options. */
skm_status skm_parquet_open(skm_parquet_input input, const skm_parquet_options *options, skm_parquet **out,
                            skm_error *error);
void skm_parquet_destroy(skm_parquet **file);

/* Whether that field, from 0, lies in no list or map, and so has one value in each row; and whether its
 * values are whole numbers. */
bool skm_parquet_field_is_single(const skm_parquet *file, size_t field);
bool skm_parquet_field_is_numeric(const skm_parquet *file, size_t field);

/* What reading the row groups whose first byte lies in [begin, end) involves. */
typedef struct skm_parquet_estimate {
    uint64_t row_groups;
    uint64_t rows;
    uint64_t stored_bytes;  /* that will be read */
    uint64_t decoded_bytes; /* of those, once decompressed; text repeated from a dictionary counts once */
    uint64_t kept_memory;   /* that the open file holds, whatever the range */
    uint64_t likely_memory; /* for reading, if a chunk's pages are of about one size */
    uint64_t most_memory;   /* a limit under which reading cannot be refused, if the footer is true */
} skm_parquet_estimate;

skm_parquet_estimate skm_parquet_estimate_range(const skm_parquet *file, uint64_t begin, uint64_t end);

/* Enough to open the file again and read any of it. That is certain unless its large row groups have more
 * than `headers_max` pages in all, each of which costs a read; it is then likely. */
skm_status skm_parquet_plan_memory(const skm_parquet *file, skm_parquet_input input, unsigned headers_max,
                                   uint64_t *memory, skm_error *error);

/* For each row: begin_row; weight, once, if one was named; each value of each field in turn; end_row.
 * Text is borrowed for the call. A null is empty text, and a list that is null or empty has no values. */
typedef struct skm_parquet_sink {
    skm_status (*begin_row)(void *context, uint64_t number /* in the file, from 1 */, skm_error *error);
    skm_status (*weight)(void *context, skm_bytes text, skm_error *error);
    skm_status (*value)(void *context, size_t field, skm_bytes text, skm_error *error);
    skm_status (*end_row)(void *context, skm_error *error);
    void *context;
} skm_parquet_sink;

typedef struct skm_parquet_read_options {
    uint64_t begin; /* the row groups whose first byte lies in [begin, end) */
    uint64_t end;
    uint64_t memory_limit;
    uint64_t *memory_needed; /* as above */
    size_t read_size;        /* of one read, where the chunk and the memory allow; 0 means 1 MiB */
    /* If set, holds the first field's blocks from one read to the next, since fresh pages cost more than
     * decoding. */
    struct skm_parquet_page_blocks *kept_blocks;
} skm_parquet_read_options;

/* A failure may come in the middle of a row. The sink's errors come back unchanged. */
skm_status skm_parquet_read(const skm_parquet *file, skm_parquet_input input,
                            const skm_parquet_read_options *options, const skm_parquet_sink *sink,
                            skm_error *error);

#endif
