/* The header that stands before each page. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_PAGE_HEADER_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_PAGE_HEADER_H

#include "worker/input/formats/parquet/thrift.h"

typedef struct skm_parquet_page_header {
    int type;
    uint32_t decoded_size;
    uint32_t stored_size;
    bool has_checksum;
    uint32_t checksum;
    uint32_t entries; /* values and nulls */
    int encoding;
    /* Version 1 compresses its levels with the values. */
    int repetition_encoding;
    int definition_encoding;
    /* Version 2 puts them first, as they are, and may leave the values so too. */
    uint32_t repetition_size;
    uint32_t definition_size;
    bool compressed;
} skm_parquet_page_header;

/* `in` holds any fault. */
skm_parquet_page_header skm_parquet_page_header_parse(skm_thrift *in);

#endif
