#include "cli/output/parquet/metadata.h"

#include "worker/input/formats/parquet/pages/codecs.h"

static const struct column {
    const char *name;
    int type;
} columns[] = {
    [CLI_PARQUET_KEY] = {"key", SKM_PARQUET_BYTE_ARRAY}, [CLI_PARQUET_COUNT] = {"count", SKM_PARQUET_INT64}};

void cli_parquet_put_page_header(cli_thrift *out, size_t values, size_t decoded_size, skm_bytes stored) {
    enum { TYPE = 1, UNCOMPRESSED_SIZE, COMPRESSED_SIZE, CRC, DATA_HEADER };
    enum { NUM_VALUES = 1, ENCODING, DEFINITION_LEVEL_ENCODING, REPETITION_LEVEL_ENCODING };
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_i32(out, TYPE, SKM_PARQUET_DATA_PAGE);
    cli_thrift_i32(out, UNCOMPRESSED_SIZE, (int32_t)decoded_size);
    cli_thrift_i32(out, COMPRESSED_SIZE, (int32_t)stored.size);
    cli_thrift_i32(out, CRC, (int32_t)skm_parquet_checksum(stored));
    cli_thrift_begin(out, DATA_HEADER);
    cli_thrift_i32(out, NUM_VALUES, (int32_t)values);
    cli_thrift_i32(out, ENCODING, SKM_PARQUET_PLAIN);
    cli_thrift_i32(out, DEFINITION_LEVEL_ENCODING, SKM_PARQUET_RLE);
    cli_thrift_i32(out, REPETITION_LEVEL_ENCODING, SKM_PARQUET_RLE);
    cli_thrift_end(out);
    cli_thrift_end(out);
}

/* Of SchemaElement. Each type is given in both the old and the new way. */
enum { ELEMENT_TYPE = 1, REPETITION_TYPE = 3, NAME, NUM_CHILDREN, CONVERTED_TYPE, LOGICAL_TYPE = 10 };

static void mark_as_string(cli_thrift *out) {
    enum { UTF8 = 0, STRING = 1 };
    cli_thrift_i32(out, CONVERTED_TYPE, UTF8);
    cli_thrift_begin(out, LOGICAL_TYPE);
    cli_thrift_begin(out, STRING);
    cli_thrift_end(out);
    cli_thrift_end(out);
}

static void mark_as_unsigned(cli_thrift *out) {
    enum { UINT_64 = 14, INTEGER = 10, BIT_WIDTH = 1, IS_SIGNED = 2 };
    cli_thrift_i32(out, CONVERTED_TYPE, UINT_64);
    cli_thrift_begin(out, LOGICAL_TYPE);
    cli_thrift_begin(out, INTEGER);
    cli_thrift_i8(out, BIT_WIDTH, 64);
    cli_thrift_bool(out, IS_SIGNED, false);
    cli_thrift_end(out);
    cli_thrift_end(out);
}

static void put_schema(cli_thrift *out, int id, bool binary_keys) {
    cli_thrift_list(out, id, SKM_THRIFT_STRUCT, 1 + CLI_PARQUET_COLUMNS);
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_string(out, NAME, "schema");
    cli_thrift_i32(out, NUM_CHILDREN, CLI_PARQUET_COLUMNS);
    cli_thrift_end(out);
    for (int i = 0; i < CLI_PARQUET_COLUMNS; i++) {
        cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
        cli_thrift_i32(out, ELEMENT_TYPE, columns[i].type);
        cli_thrift_i32(out, REPETITION_TYPE, SKM_PARQUET_REQUIRED);
        cli_thrift_string(out, NAME, columns[i].name);
        if (i == CLI_PARQUET_COUNT) {
            mark_as_unsigned(out);
        } else if (!binary_keys) {
            mark_as_string(out);
        }
        cli_thrift_end(out);
    }
}

/* It lets a reader judge the size of the pages. */
static void put_page_count(cli_thrift *out, int id, uint32_t page_count) {
    enum { PAGE_TYPE = 1, ENCODING, COUNT };
    cli_thrift_list(out, id, SKM_THRIFT_STRUCT, 1);
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_i32(out, PAGE_TYPE, SKM_PARQUET_DATA_PAGE);
    cli_thrift_i32(out, ENCODING, SKM_PARQUET_PLAIN);
    cli_thrift_i32(out, COUNT, (int32_t)page_count);
    cli_thrift_end(out);
}

static void put_chunk(cli_thrift *out, skm_parquet_compression compression,
                      const cli_parquet_row_group *group, int column, uint64_t offset) {
    enum { FILE_OFFSET = 2, META_DATA };
    enum {
        TYPE = 1,
        ENCODINGS,
        PATH_IN_SCHEMA,
        CODEC,
        NUM_VALUES,
        TOTAL_UNCOMPRESSED_SIZE,
        TOTAL_COMPRESSED_SIZE,
        DATA_PAGE_OFFSET = 9,
        ENCODING_STATS = 13
    };
    const struct cli_parquet_chunk *chunk = &group->chunks[column];
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_i64(out, FILE_OFFSET, 0);
    cli_thrift_begin(out, META_DATA);
    cli_thrift_i32(out, TYPE, columns[column].type);
    cli_thrift_list(out, ENCODINGS, SKM_THRIFT_I32, 1);
    cli_thrift_i32(out, CLI_THRIFT_ELEMENT, SKM_PARQUET_PLAIN);
    cli_thrift_list(out, PATH_IN_SCHEMA, SKM_THRIFT_BINARY, 1);
    cli_thrift_string(out, CLI_THRIFT_ELEMENT, columns[column].name);
    cli_thrift_i32(out, CODEC, (int32_t)compression);
    cli_thrift_i64(out, NUM_VALUES, (int64_t)group->rows);
    cli_thrift_i64(out, TOTAL_UNCOMPRESSED_SIZE, (int64_t)chunk->decoded_size);
    cli_thrift_i64(out, TOTAL_COMPRESSED_SIZE, (int64_t)chunk->stored_size);
    cli_thrift_i64(out, DATA_PAGE_OFFSET, (int64_t)offset);
    put_page_count(out, ENCODING_STATS, chunk->page_count);
    cli_thrift_end(out);
    cli_thrift_end(out);
}

static void put_row_group(cli_thrift *out, skm_parquet_compression compression,
                          const cli_parquet_row_group *group) {
    enum { COLUMNS = 1, TOTAL_BYTE_SIZE, NUM_ROWS, FILE_OFFSET = 5, TOTAL_COMPRESSED_SIZE };
    uint64_t stored_size = 0;
    uint64_t decoded_size = 0;
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_list(out, COLUMNS, SKM_THRIFT_STRUCT, CLI_PARQUET_COLUMNS);
    for (int i = 0; i < CLI_PARQUET_COLUMNS; i++) {
        put_chunk(out, compression, group, i, group->offset + stored_size);
        stored_size += group->chunks[i].stored_size;
        decoded_size += group->chunks[i].decoded_size;
    }
    cli_thrift_i64(out, TOTAL_BYTE_SIZE, (int64_t)decoded_size);
    cli_thrift_i64(out, NUM_ROWS, (int64_t)group->rows);
    cli_thrift_i64(out, FILE_OFFSET, (int64_t)group->offset);
    cli_thrift_i64(out, TOTAL_COMPRESSED_SIZE, (int64_t)stored_size);
    cli_thrift_end(out);
}

void cli_parquet_put_footer(cli_thrift *out, const cli_parquet_options *options,
                            const cli_parquet_row_group *groups, size_t count) {
    enum { VERSION = 1, SCHEMA, NUM_ROWS, ROW_GROUPS, CREATED_BY = 6 };
    uint64_t rows = 0;
    for (size_t i = 0; i < count; i++) {
        rows += groups[i].rows;
    }
    cli_thrift_begin(out, CLI_THRIFT_ELEMENT);
    cli_thrift_i32(out, VERSION, 1);
    put_schema(out, SCHEMA, options->binary_keys);
    cli_thrift_i64(out, NUM_ROWS, (int64_t)rows);
    cli_thrift_list(out, ROW_GROUPS, SKM_THRIFT_STRUCT, count);
    for (size_t i = 0; i < count; i++) {
        put_row_group(out, options->compression, &groups[i]);
    }
    cli_thrift_string(out, CREATED_BY, "sketchmill version " SKM_VERSION);
    cli_thrift_end(out);
}
