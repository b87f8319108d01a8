/* The page headers and the footer of a result: two required columns, PLAIN, in pages of version 1. */
#ifndef SKM_CLI_OUTPUT_PARQUET_METADATA_H
#define SKM_CLI_OUTPUT_PARQUET_METADATA_H

#include <stdbool.h>

#include "cli/output/parquet/thrift_writer.h"
#include "worker/input/formats/parquet/format.h"

typedef struct cli_parquet_options {
    skm_parquet_compression compression; /* of the pages: gzip, zstd or snappy, which is also what 0 gives */
    bool binary_keys; /* otherwise they are strings, and one that is not UTF-8 is SKM_ERROR_DATA */
} cli_parquet_options;

enum { CLI_PARQUET_KEY, CLI_PARQUET_COUNT, CLI_PARQUET_COLUMNS };

typedef struct cli_parquet_row_group {
    uint64_t offset;
    uint64_t rows;
    /* One after the other. The sizes include the pages' headers. */
    struct cli_parquet_chunk {
        uint64_t stored_size;
        uint64_t decoded_size;
        uint32_t page_count;
    } chunks[CLI_PARQUET_COLUMNS];
} cli_parquet_row_group;

void cli_parquet_put_page_header(cli_thrift *out, size_t values, size_t decoded_size, skm_bytes stored);
void cli_parquet_put_footer(cli_thrift *out, const cli_parquet_options *options,
                            const cli_parquet_row_group *groups, size_t count);

#endif
