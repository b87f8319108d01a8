#include "cli/output/parquet/thrift_writer.h"

enum { LONG_LIST = 15 };

static void put(cli_thrift *out, const void *bytes, size_t size) {
    if (out->status == SKM_OK) {
        out->status = skm_buffer_append(&out->bytes, bytes, size, NULL);
    }
}

static void put_byte(cli_thrift *out, uint8_t byte) {
    put(out, &byte, 1);
}

static void put_varint(cli_thrift *out, uint64_t value) {
    uint8_t bytes[SKM_VARINT_MAX];
    put(out, bytes, skm_varint_put(bytes, value));
}

static void put_zigzag(cli_thrift *out, int64_t value) {
    put_varint(out, (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0));
}

static void put_field(cli_thrift *out, int id, skm_thrift_type type) {
    if (id != CLI_THRIFT_ELEMENT) {
        put_byte(out, (uint8_t)((id - out->last_ids[out->depth]) << 4 | (int)type));
        out->last_ids[out->depth] = id;
    }
}

void cli_thrift_begin(cli_thrift *out, int id) {
    put_field(out, id, SKM_THRIFT_STRUCT);
    out->last_ids[++out->depth] = 0;
}

void cli_thrift_end(cli_thrift *out) {
    put_byte(out, SKM_THRIFT_STOP);
    out->depth--;
}

void cli_thrift_bool(cli_thrift *out, int id, bool value) {
    put_field(out, id, value ? SKM_THRIFT_TRUE : SKM_THRIFT_FALSE);
}

void cli_thrift_i8(cli_thrift *out, int id, int8_t value) {
    put_field(out, id, SKM_THRIFT_I8);
    put_byte(out, (uint8_t)value);
}

void cli_thrift_i32(cli_thrift *out, int id, int32_t value) {
    put_field(out, id, SKM_THRIFT_I32);
    put_zigzag(out, value);
}

void cli_thrift_i64(cli_thrift *out, int id, int64_t value) {
    put_field(out, id, SKM_THRIFT_I64);
    put_zigzag(out, value);
}

void cli_thrift_string(cli_thrift *out, int id, const char *text) {
    put_field(out, id, SKM_THRIFT_BINARY);
    put_varint(out, strlen(text));
    put(out, text, strlen(text));
}

void cli_thrift_list(cli_thrift *out, int id, skm_thrift_type element, size_t count) {
    put_field(out, id, SKM_THRIFT_LIST);
    put_byte(out, (uint8_t)(skm_min(count, LONG_LIST) << 4 | element));
    if (count >= LONG_LIST) {
        put_varint(out, count);
    }
}
