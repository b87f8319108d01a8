#include "worker/input/formats/parquet/chunk_metadata.h"

/* Far above any real chunk, and low enough that estimates cannot overflow. */
#define DECODED_SIZE_MAX (SKM_GIB * SKM_GIB)

/* A page's entry in an offset index takes at most about this much. */
enum { PAGE_LOCATION_SIZE = 18 };

/* From a list of PageEncodingStats. */
static uint64_t count_data_pages(skm_thrift *in, skm_thrift_type type) {
    enum { PAGE_TYPE = 1, COUNT = 3 };
    uint64_t total = 0;
    for (size_t left = skm_thrift_structures(in, type); left > 0; left--) {
        bool dictionary = false;
        uint32_t count = 0;
        for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
            if (field.id == PAGE_TYPE) {
                dictionary = skm_thrift_i32(in, field.type) == SKM_PARQUET_DICTIONARY_PAGE;
            } else if (field.id == COUNT) {
                count = skm_thrift_size32(in, field.type);
            } else {
                skm_thrift_skip(in, field.type);
            }
        }
        total += dictionary ? 0 : count;
    }
    return total;
}

static void parse_column_metadata(skm_thrift *in, skm_thrift_type type, skm_parquet_chunk_metadata *found) {
    enum {
        TYPE = 1,
        CODEC = 4,
        NUM_VALUES,
        TOTAL_UNCOMPRESSED_SIZE,
        TOTAL_COMPRESSED_SIZE,
        DATA_PAGE_OFFSET = 9,
        DICTIONARY_PAGE_OFFSET = 11,
        ENCODING_STATS = 13
    };
    for (skm_thrift_field field = skm_thrift_enter(in, type); skm_thrift_next_field(in, &field);) {
        switch (field.id) {
        case TYPE:
            found->physical = skm_thrift_i32(in, field.type);
            break;
        case CODEC:
            found->codec = skm_thrift_i32(in, field.type);
            break;
        case NUM_VALUES:
            found->entries = (uint64_t)skm_thrift_i64(in, field.type);
            break;
        case TOTAL_UNCOMPRESSED_SIZE:
            found->decoded_size = (uint64_t)skm_thrift_i64(in, field.type);
            break;
        case TOTAL_COMPRESSED_SIZE:
            found->stored_size = (uint64_t)skm_thrift_i64(in, field.type);
            break;
        case DATA_PAGE_OFFSET:
            found->data_offset = (uint64_t)skm_thrift_i64(in, field.type);
            break;
        case DICTIONARY_PAGE_OFFSET:
            found->dictionary_offset = (uint64_t)skm_thrift_i64(in, field.type);
            break;
        case ENCODING_STATS:
            found->counted_pages = count_data_pages(in, field.type);
            break;
        default:
            skm_thrift_skip(in, field.type);
        }
    }
}

skm_parquet_chunk_metadata skm_parquet_chunk_metadata_parse(skm_thrift *in) {
    enum { FILE_PATH = 1, META_DATA = 3, OFFSET_INDEX_LENGTH = 5, CRYPTO_METADATA = 8, ENCRYPTED_METADATA };
    skm_parquet_chunk_metadata found = {0};
    for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
        if (field.id == FILE_PATH) {
            found.in_another_file = skm_thrift_binary(in, field.type).size > 0;
        } else if (field.id == META_DATA) {
            parse_column_metadata(in, field.type, &found);
        } else if (field.id == OFFSET_INDEX_LENGTH) {
            found.page_index_size = skm_thrift_size32(in, field.type);
        } else {
            found.encrypted |= field.id == CRYPTO_METADATA || field.id == ENCRYPTED_METADATA;
            skm_thrift_skip(in, field.type);
        }
    }
    return found;
}

/* Some writers give 0 for a dictionary that is not there, and some count it among the data pages. */
uint64_t skm_parquet_chunk_offset(const skm_parquet_chunk_metadata *metadata) {
    return metadata->dictionary_offset > 0 ? skm_min(metadata->dictionary_offset, metadata->data_offset)
                                           : metadata->data_offset;
}

skm_status skm_parquet_chunk_check(const skm_parquet_chunk_metadata *metadata,
                                   const skm_parquet_column_type *type, uint64_t rows, uint64_t footer_offset,
                                   skm_parquet_chunk *chunk, skm_error *error) {
    if (metadata->encrypted) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "it is encrypted, and cannot be read");
    }
    if (metadata->in_another_file) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "its values are in another file, of which this is only a summary");
    }
    uint64_t offset = skm_parquet_chunk_offset(metadata);
    if (offset < SKM_PARQUET_MAGIC_SIZE || offset >= footer_offset ||
        metadata->stored_size > footer_offset - offset) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the footer places it outside the file's data: the file is damaged");
    }
    bool enough = type->repetition > 0 ? metadata->entries >= rows : metadata->entries == rows;
    if (!enough || metadata->physical != type->physical || metadata->decoded_size > DECODED_SIZE_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "the footer's description of it is damaged");
    }
    *chunk = (skm_parquet_chunk){
        .offset = offset,
        .stored_size = metadata->stored_size,
        .decoded_size = metadata->decoded_size,
        .entries = metadata->entries,
        .dictionary_size = skm_min(metadata->data_offset - offset, metadata->stored_size),
        .page_count = skm_max(metadata->counted_pages, metadata->page_index_size / PAGE_LOCATION_SIZE)};
    return skm_parquet_codec_find(metadata->codec, &chunk->codec, error);
}
