#include "worker/input/formats/parquet/budget.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>

skm_status skm_parquet_budget_check(const skm_parquet_budget *budget, uint64_t extra, skm_error *error) {
    uint64_t needed = skm_add_saturating(budget->used, extra);
    if (needed <= budget->limit) {
        return SKM_OK;
    }
    if (budget->needed != NULL) {
        *budget->needed = needed;
    }
    bool large = budget->limit >= 4 * SKM_MIB;
    uint64_t unit = large ? SKM_MIB : SKM_KIB;
    const char *name = large ? "MiB" : "KiB";
    return skm_fail(error, SKM_ERROR_LIMIT,
                    "reading it needs at least %" PRIu64 " %s of memory, and the limit is %" PRIu64 " %s",
                    (needed - 1) / unit + 1, name, budget->limit / unit, name);
}

skm_status skm_parquet_budget_array(skm_parquet_budget *budget, size_t count, size_t item_size, void **out,
                                    skm_error *error) {
    uint64_t size = count > UINT64_MAX / item_size ? UINT64_MAX : count * item_size;
    SKM_TRY(skm_parquet_budget_check(budget, size, error));
    *out = calloc(count > 0 ? count : 1, item_size);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    budget->used += size;
    return SKM_OK;
}

skm_status skm_parquet_block_grow(skm_parquet_block *block, size_t size, skm_parquet_budget *budget,
                                  skm_error *error) {
    if (size <= block->capacity && block->data != NULL) {
        return SKM_OK;
    }
    SKM_TRY(skm_parquet_budget_check(budget, size - block->capacity, error));
    uint8_t *data = realloc(block->data, size > 0 ? size : 1);
    if (data == NULL) {
        return skm_fail_memory(error);
    }
    budget->used += size - block->capacity;
    *block = (skm_parquet_block){data, size};
    return SKM_OK;
}

void skm_parquet_block_release(skm_parquet_block *block, skm_parquet_budget *budget) {
    budget->used -= block->capacity;
    free(block->data);
    *block = (skm_parquet_block){0};
}

void skm_parquet_page_blocks_free(skm_parquet_page_blocks *blocks) {
    free(blocks->stored.data);
    free(blocks->decoded.data);
    free(blocks->dictionary.data);
    *blocks = (skm_parquet_page_blocks){0};
}
