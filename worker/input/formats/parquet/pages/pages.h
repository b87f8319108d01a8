/* Reads a column chunk forward, each byte once, and gives its pages checked and decompressed. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_PAGES_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_PAGES_H

#include "worker/input/formats/parquet/footer.h"
#include "worker/input/formats/parquet/pages/page_header.h"

typedef struct skm_parquet_page {
    skm_parquet_page_header header;
    skm_bytes levels; /* of version 2 */
    skm_bytes body;
} skm_parquet_page;

/* Start from {.input, .budget, .read_size}. */
typedef struct skm_parquet_pages {
    skm_parquet_input input;
    skm_parquet_budget *budget;
    size_t read_size;

    const skm_parquet_codec *codec;
    uint64_t number; /* of the page in hand, from 1, a dictionary included */
    uint64_t offset; /* of the next read */
    uint64_t unread;
    skm_parquet_page_blocks blocks;
    size_t taken; /* bytes [taken, filled) of `blocks.stored` are read, and belong to later pages */
    size_t filled;
} skm_parquet_pages;

void skm_parquet_pages_begin(skm_parquet_pages *pages, const skm_parquet_chunk *chunk);

/* A data page lasts until the next call, and a dictionary until the next dictionary. */
skm_status skm_parquet_pages_next(skm_parquet_pages *pages, skm_parquet_page *page, skm_error *error);

void skm_parquet_pages_release(skm_parquet_pages *pages);

#endif
