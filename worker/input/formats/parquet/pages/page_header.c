#include "worker/input/formats/parquet/pages/page_header.h"

#include "worker/input/formats/parquet/format.h"

enum { ABSENT = -1, NUM_VALUES = 1 };

/* A dictionary's header has the first two fields of this one. */
static void parse_version_1(skm_thrift *in, skm_thrift_type type, bool data,
                            skm_parquet_page_header *header) {
    enum { ENCODING = 2, DEFINITION_LEVEL_ENCODING, REPETITION_LEVEL_ENCODING };
    for (skm_thrift_field field = skm_thrift_enter(in, type); skm_thrift_next_field(in, &field);) {
        if (field.id == NUM_VALUES) {
            header->entries = skm_thrift_size32(in, field.type);
        } else if (field.id == ENCODING) {
            header->encoding = skm_thrift_i32(in, field.type);
        } else if (data && field.id == DEFINITION_LEVEL_ENCODING) {
            header->definition_encoding = skm_thrift_i32(in, field.type);
        } else if (data && field.id == REPETITION_LEVEL_ENCODING) {
            header->repetition_encoding = skm_thrift_i32(in, field.type);
        } else {
            skm_thrift_skip(in, field.type);
        }
    }
}

static void parse_version_2(skm_thrift *in, skm_thrift_type type, skm_parquet_page_header *header) {
    enum { ENCODING = 4, DEFINITION_LEVELS_BYTE_LENGTH, REPETITION_LEVELS_BYTE_LENGTH, IS_COMPRESSED };
    for (skm_thrift_field field = skm_thrift_enter(in, type); skm_thrift_next_field(in, &field);) {
        if (field.id == NUM_VALUES) {
            header->entries = skm_thrift_size32(in, field.type);
        } else if (field.id == ENCODING) {
            header->encoding = skm_thrift_i32(in, field.type);
        } else if (field.id == DEFINITION_LEVELS_BYTE_LENGTH) {
            header->definition_size = skm_thrift_size32(in, field.type);
        } else if (field.id == REPETITION_LEVELS_BYTE_LENGTH) {
            header->repetition_size = skm_thrift_size32(in, field.type);
        } else if (field.id == IS_COMPRESSED) {
            header->compressed = skm_thrift_bool(in, field.type);
        } else {
            skm_thrift_skip(in, field.type);
        }
    }
}

skm_parquet_page_header skm_parquet_page_header_parse(skm_thrift *in) {
    enum {
        TYPE = 1,
        UNCOMPRESSED_SIZE,
        COMPRESSED_SIZE,
        CRC,
        DATA_HEADER,
        DICTIONARY_HEADER = 7,
        DATA_HEADER_V2
    };
    skm_parquet_page_header header = {.type = ABSENT, .encoding = ABSENT, .compressed = true};
    int described = SKM_PARQUET_INDEX_PAGE;
    for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
        if (field.id == TYPE) {
            header.type = skm_thrift_i32(in, field.type);
        } else if (field.id == UNCOMPRESSED_SIZE) {
            header.decoded_size = skm_thrift_size32(in, field.type);
        } else if (field.id == COMPRESSED_SIZE) {
            header.stored_size = skm_thrift_size32(in, field.type);
        } else if (field.id == CRC) {
            header.has_checksum = true;
            header.checksum = (uint32_t)skm_thrift_i32(in, field.type);
        } else if (field.id == DATA_HEADER || field.id == DICTIONARY_HEADER) {
            described = field.id == DATA_HEADER ? SKM_PARQUET_DATA_PAGE : SKM_PARQUET_DICTIONARY_PAGE;
            parse_version_1(in, field.type, field.id == DATA_HEADER, &header);
        } else if (field.id == DATA_HEADER_V2) {
            described = SKM_PARQUET_DATA_PAGE_V2;
            parse_version_2(in, field.type, &header);
        } else {
            skm_thrift_skip(in, field.type);
        }
    }
    uint64_t levels_size = (uint64_t)header.repetition_size + header.definition_size;
    bool valid = header.type == described &&
                 levels_size <= skm_min(header.stored_size, header.decoded_size) &&
                 (levels_size == 0 || header.type == SKM_PARQUET_DATA_PAGE_V2);
    if (!valid && in->fault == SKM_THRIFT_NO_FAULT) {
        in->fault = SKM_THRIFT_INVALID;
    }
    return header;
}
