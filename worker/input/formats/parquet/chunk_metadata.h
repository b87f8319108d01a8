/* What the footer says of one column chunk, and whether that can be true. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_CHUNK_METADATA_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_CHUNK_METADATA_H

#include "worker/input/formats/parquet/pages/codecs.h"
#include "worker/input/formats/parquet/paths.h"

typedef struct skm_parquet_chunk {
    uint64_t offset;
    uint64_t stored_size;
    uint64_t decoded_size;
    uint64_t entries; /* values and nulls */
    const skm_parquet_codec *codec;
    /* For estimates; 0 where the footer does not tell. */
    uint64_t dictionary_size; /* as stored */
    uint64_t page_count;
} skm_parquet_chunk;

/* As written: a negative number shows as a very large one, and a missing one as 0. */
typedef struct skm_parquet_chunk_metadata {
    int physical;
    int codec;
    uint64_t entries;
    uint64_t decoded_size;
    uint64_t stored_size;
    uint64_t data_offset;
    uint64_t dictionary_offset;
    uint64_t counted_pages;
    uint64_t page_index_size;
    bool encrypted;
    bool in_another_file;
} skm_parquet_chunk_metadata;

/* `in` stands at a ColumnChunk, and holds any fault. */
skm_parquet_chunk_metadata skm_parquet_chunk_metadata_parse(skm_thrift *in);

/* Of its first page. */
uint64_t skm_parquet_chunk_offset(const skm_parquet_chunk_metadata *metadata);

skm_status skm_parquet_chunk_check(const skm_parquet_chunk_metadata *metadata,
                                   const skm_parquet_column_type *type, uint64_t rows, uint64_t footer_offset,
                                   skm_parquet_chunk *chunk, skm_error *error);

#endif
