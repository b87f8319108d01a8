/* The memory to set aside for a file. The footer gives only the sizes of whole chunks, which is a bound but
 * a loose one. The pages' headers give a close one, at the price of a read for each. */
#include "worker/input/formats/parquet/column.h"
#include "worker/input/formats/parquet/estimate.h"

/* The loose bound will do for a row group that it puts under this. */
#define SMALL_ROW_GROUP (16 * SKM_MIB)

enum { HEADER_BYTES = 16 * 1024 };

typedef struct measuring {
    skm_parquet_input input;
    unsigned headers_left;
} measuring;

static bool is_large(const skm_parquet *file, const skm_parquet_row_group *group) {
    return skm_parquet_row_group_memory(file, group) > SMALL_ROW_GROUP;
}

/* Whether the footer already shows that there are too many headers to read. */
static bool has_more_pages(const skm_parquet *file, unsigned most) {
    uint64_t pages = 0;
    for (size_t i = 0; i < file->row_group_count; i++) {
        const skm_parquet_row_group *group = &file->row_groups[i];
        for (size_t j = 0, count = is_large(file, group) ? file->chunks_per_group : 0; j < count; j++) {
            pages = skm_add_saturating(pages, skm_max(group->chunks[j].page_count, 1));
        }
    }
    return pages > most;
}

/* *memory is 0 if the headers are too many, too long or damaged. Reading the rows reports any damage. */
static skm_status measure_chunk(measuring *self, const skm_parquet_chunk *chunk, uint64_t *memory,
                                skm_error *error) {
    uint64_t stored = 0, decoded = 0, joined = 0, dictionary = 0;
    *memory = 0;
    for (uint64_t at = 0; at < chunk->stored_size; self->headers_left--) {
        if (self->headers_left == 0) {
            return SKM_OK;
        }
        uint8_t bytes[HEADER_BYTES];
        size_t size = skm_min(sizeof bytes, chunk->stored_size - at);
        SKM_TRY(self->input.read_at(self->input.context, chunk->offset + at, bytes, size, error));
        skm_thrift in = {.rest = {bytes, size}};
        skm_parquet_page_header header = skm_parquet_page_header_parse(&in);
        if (in.fault != SKM_THRIFT_NO_FAULT) {
            return SKM_OK;
        }
        at += size - in.rest.size + header.stored_size;
        stored = skm_max(stored, header.stored_size);
        if (header.type == SKM_PARQUET_DICTIONARY_PAGE) {
            dictionary =
                skm_max(dictionary, header.decoded_size + (uint64_t)header.entries * sizeof(uint32_t));
        } else {
            decoded = skm_max(decoded, header.decoded_size);
        }
        if (header.encoding == SKM_PARQUET_DELTA_BYTE_ARRAY ||
            header.encoding == SKM_PARQUET_BYTE_STREAM_SPLIT) {
            joined = skm_max(joined, header.decoded_size);
        }
    }
    *memory = skm_max(stored + HEADER_BYTES, SKM_PARQUET_READ_SIZE) + dictionary + joined +
              (chunk->codec->decompress != NULL ? decoded : 0) +
              skm_parquet_codec_memory(chunk->codec, skm_max(decoded, dictionary));
    return SKM_OK;
}

static skm_status plan_row_group(measuring *self, const skm_parquet *file, const skm_parquet_row_group *group,
                                 uint64_t *memory, skm_error *error) {
    uint64_t most = skm_parquet_row_group_memory(file, group);
    *memory = most;
    if (!is_large(file, group)) {
        return SKM_OK;
    }
    uint64_t measured = 0;
    for (size_t i = 0; i < file->chunks_per_group; i++) {
        uint64_t for_chunk;
        SKM_TRY(measure_chunk(self, &group->chunks[i], &for_chunk, error));
        if (for_chunk == 0) {
            *memory = skm_max(SMALL_ROW_GROUP, skm_parquet_row_group_likely_memory(file, group));
            return SKM_OK;
        }
        measured += for_chunk;
    }
    *memory = skm_min(measured, most);
    return SKM_OK;
}

skm_status skm_parquet_plan_memory(const skm_parquet *file, skm_parquet_input input, unsigned headers_max,
                                   uint64_t *memory, skm_error *error) {
    measuring self = {input, has_more_pages(file, headers_max) ? 0 : headers_max};
    uint64_t pages = 0;
    for (size_t i = 0; i < file->row_group_count; i++) {
        uint64_t for_group;
        SKM_TRY(plan_row_group(&self, file, &file->row_groups[i], &for_group, error));
        pages = skm_max(pages, for_group);
    }
    uint64_t beside_pages = file->memory + file->chunks_per_group * sizeof(skm_parquet_column);
    *memory = skm_max(file->opening_memory, skm_add_saturating(pages, beside_pages));
    return SKM_OK;
}
