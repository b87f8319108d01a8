#include "worker/input/formats/parquet/estimate.h"

#include "worker/input/formats/parquet/column.h"

/* DuckDB neither counts nor indexes its pages, and begins a new one after this much. */
#define UNCOUNTED_PAGE_SIZE (100.0 * SKM_MIB)

/* A dictionary's offsets are no larger than it is, and a joined value no larger than its page. */
static uint64_t most_for_chunk(const skm_parquet_chunk *chunk) {
    uint64_t decoded = skm_add_saturating(chunk->decoded_size, chunk->decoded_size);
    return skm_add_saturating(decoded, chunk->stored_size +
                                           skm_parquet_codec_memory(chunk->codec, chunk->decoded_size));
}

static double lesser(double a, double b) {
    return a < b ? a : b;
}

/* A dictionary, and a page of twice the mean size; and the larger of the two as it is stored. */
static uint64_t likely_for_chunk(const skm_parquet_chunk *chunk) {
    double expansion = (double)chunk->decoded_size / (double)skm_max(chunk->stored_size, 1);
    double data = (double)(chunk->stored_size - chunk->dictionary_size) * expansion;
    double page =
        lesser(data, chunk->page_count > 0 ? 2 * data / (double)chunk->page_count : UNCOUNTED_PAGE_SIZE);
    double dictionary = (double)chunk->dictionary_size * expansion;
    uint64_t decoded =
        (uint64_t)(page + dictionary + lesser(dictionary, (double)chunk->entries * sizeof(uint32_t)));
    uint64_t stored = skm_max(chunk->dictionary_size, expansion > 0 ? (uint64_t)(page / expansion) : 0);
    stored = skm_min(skm_max(stored, SKM_PARQUET_READ_SIZE), chunk->stored_size);
    return skm_min(skm_add_saturating(decoded, stored + skm_parquet_codec_memory(chunk->codec, decoded)),
                   most_for_chunk(chunk));
}

static uint64_t sum_over_chunks(const skm_parquet *file, const skm_parquet_row_group *group,
                                uint64_t (*measure)(const skm_parquet_chunk *chunk)) {
    uint64_t sum = 0;
    for (size_t i = 0; i < file->chunks_per_group; i++) {
        sum = skm_add_saturating(sum, measure(&group->chunks[i]));
    }
    return sum;
}

uint64_t skm_parquet_row_group_memory(const skm_parquet *file, const skm_parquet_row_group *group) {
    return sum_over_chunks(file, group, most_for_chunk);
}

uint64_t skm_parquet_row_group_likely_memory(const skm_parquet *file, const skm_parquet_row_group *group) {
    uint64_t likely = sum_over_chunks(file, group, likely_for_chunk);
    /* Pages do not all expand alike. */
    return skm_min(skm_add_saturating(likely, likely / 8), skm_parquet_row_group_memory(file, group));
}

skm_parquet_estimate skm_parquet_estimate_range(const skm_parquet *file, uint64_t begin, uint64_t end) {
    skm_parquet_estimate estimate = {.kept_memory = file->memory};
    for (size_t i = 0; i < file->row_group_count; i++) {
        const skm_parquet_row_group *group = &file->row_groups[i];
        if (!skm_parquet_in_range(group, begin, end)) {
            continue;
        }
        estimate.row_groups++;
        estimate.rows += group->rows;
        for (size_t j = 0; j < file->chunks_per_group; j++) {
            estimate.stored_bytes = skm_add_saturating(estimate.stored_bytes, group->chunks[j].stored_size);
            estimate.decoded_bytes =
                skm_add_saturating(estimate.decoded_bytes, group->chunks[j].decoded_size);
        }
        estimate.likely_memory =
            skm_max(estimate.likely_memory, skm_parquet_row_group_likely_memory(file, group));
        estimate.most_memory = skm_max(estimate.most_memory, skm_parquet_row_group_memory(file, group));
    }
    uint64_t readers = file->chunks_per_group * sizeof(skm_parquet_column);
    estimate.likely_memory = skm_add_saturating(estimate.likely_memory, readers);
    estimate.most_memory = skm_add_saturating(estimate.most_memory, readers);
    return estimate;
}
