/* An xz file ends in an index of its blocks. Only a file of one stream is cut. */
#include <lzma.h>
#include <stdlib.h>

#include "worker/input/frames/framing.h"

/* Together they allow about 30,000 blocks. */
enum { LARGEST_STORED_INDEX = 256 * 1024, LARGEST_INDEX = 512 * 1024 };

/* The size of the index, or 0 if the two ends of the file are not those of one stream. */
static skm_status read_ends(skm_framed_file *file, uint64_t *index_bytes, skm_error *error) {
    *index_bytes = 0;
    skm_bytes bytes;
    lzma_stream_flags header;
    lzma_stream_flags footer;
    SKM_TRY(skm_framed_file_peek(file, 0, LZMA_STREAM_HEADER_SIZE, &bytes, error));
    if (file->size < 2 * (uint64_t)LZMA_STREAM_HEADER_SIZE ||
        lzma_stream_header_decode(&header, bytes.data) != LZMA_OK) {
        return SKM_OK;
    }
    uint64_t footer_at = file->size - LZMA_STREAM_HEADER_SIZE;
    SKM_TRY(skm_framed_file_peek(file, footer_at, LZMA_STREAM_HEADER_SIZE, &bytes, error));
    if (lzma_stream_footer_decode(&footer, bytes.data) == LZMA_OK &&
        lzma_stream_flags_compare(&header, &footer) == LZMA_OK &&
        footer.backward_size <= skm_min(footer_at, LARGEST_STORED_INDEX)) {
        *index_bytes = footer.backward_size;
    }
    return SKM_OK;
}

/* *index stays NULL unless it is valid and accounts for the whole file. */
static skm_status read_index(skm_framed_file *file, lzma_index **index, skm_error *error) {
    uint64_t size = 0;
    SKM_TRY(read_ends(file, &size, error));
    if (size == 0) {
        return SKM_OK;
    }
    uint8_t *bytes = malloc(size);
    if (bytes == NULL) {
        return skm_fail_memory(error);
    }
    uint64_t end = file->size - LZMA_STREAM_HEADER_SIZE;
    skm_file_range range = {.file = file->opened, .position = end - size, .end = end};
    size_t got = 0;
    size_t used = 0;
    uint64_t memory = LARGEST_INDEX;
    skm_status status = skm_file_range_read(&range, bytes, size, &got, error);
    if (status == SKM_OK &&
        lzma_index_buffer_decode(index, &memory, NULL, bytes, &used, got) == LZMA_MEM_ERROR) {
        status = skm_fail_memory(error);
    }
    free(bytes);
    if (*index != NULL && (used != size || lzma_index_file_size(*index) != file->size)) {
        lzma_index_end(*index, NULL);
        *index = NULL;
    }
    return status;
}

static skm_status has_many(skm_framed_file *file, bool *many, skm_error *error) {
    lzma_index *index = NULL;
    SKM_TRY(read_index(file, &index, error));
    *many = index != NULL && lzma_index_block_count(index) > 1;
    lzma_index_end(index, NULL);
    return SKM_OK;
}

static skm_status find_cut(skm_framed_file *file, uint64_t from, uint64_t before, skm_cut *cut,
                           skm_error *error) {
    (void)before;
    lzma_index *index = NULL;
    SKM_TRY(read_index(file, &index, error));
    if (index == NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "the xz data is damaged: its index is not valid");
    }
    *cut = (skm_cut){.stored = LZMA_STREAM_HEADER_SIZE};
    lzma_index_iter blocks;
    lzma_index_iter_init(&blocks, index);
    while (cut->stored < from && !lzma_index_iter_next(&blocks, LZMA_INDEX_ITER_BLOCK)) {
        cut->stored += blocks.block.total_size;
        cut->decoded += blocks.block.uncompressed_size;
    }
    lzma_index_end(index, NULL);
    return SKM_OK;
}

const skm_framing skm_xz_framing = {.codec = "xz",
                                    .frame_codec = &skm_xz_block_codec,
                                    .has_many = has_many,
                                    .find_cut = find_cut,
                                    .header_bytes = LZMA_STREAM_HEADER_SIZE};
