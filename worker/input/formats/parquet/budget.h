/* Allocation under a limit: every size that comes from a file passes through here. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_BUDGET_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_BUDGET_H

#include "core/base/bytes.h"
#include "core/base/error.h"

typedef struct skm_parquet_budget {
    uint64_t limit;
    uint64_t *needed; /* may be NULL */
    uint64_t used;
} skm_parquet_budget;

/* Start from {0}. */
typedef struct skm_parquet_block {
    uint8_t *data;
    size_t capacity;
} skm_parquet_block;

/* A column's largest blocks. Start from {0}. */
typedef struct skm_parquet_page_blocks {
    skm_parquet_block stored;
    skm_parquet_block decoded;
    skm_parquet_block dictionary;
} skm_parquet_page_blocks;

/* Fails, saying how much is needed in all, unless there is room for `extra` more bytes. */
skm_status skm_parquet_budget_check(const skm_parquet_budget *budget, uint64_t extra, skm_error *error);

/* Zeroed memory that the caller frees. It stays counted. */
skm_status skm_parquet_budget_array(skm_parquet_budget *budget, size_t count, size_t item_size, void **out,
                                    skm_error *error);

/* Grows the block to just `size` bytes if it has fewer, and keeps what it holds. */
skm_status skm_parquet_block_grow(skm_parquet_block *block, size_t size, skm_parquet_budget *budget,
                                  skm_error *error);
void skm_parquet_block_release(skm_parquet_block *block, skm_parquet_budget *budget);

/* Of blocks that no budget counts. */
void skm_parquet_page_blocks_free(skm_parquet_page_blocks *blocks);

static inline uint64_t skm_parquet_page_blocks_size(const skm_parquet_page_blocks *blocks) {
    return blocks->stored.capacity + blocks->decoded.capacity + blocks->dictionary.capacity;
}

static inline uint64_t skm_parquet_block_lack(const skm_parquet_block *block, uint64_t size) {
    return size - skm_min(size, block->capacity);
}

#endif
