#include "worker/input/formats/parquet/thrift.h"

enum { DEPTH_MAX = 32, LONG_LIST = 15, UUID_SIZE = 16 };

static void fail(skm_thrift *in, skm_thrift_fault fault) {
    if (in->fault == SKM_THRIFT_NO_FAULT) {
        in->fault = fault;
    }
    in->rest.size = 0;
}

static void expect(skm_thrift *in, bool condition) {
    if (!condition) {
        fail(in, SKM_THRIFT_INVALID);
    }
}

static skm_bytes take(skm_thrift *in, uint64_t size) {
    if (size > in->rest.size) {
        fail(in, SKM_THRIFT_CUT);
        size = 0;
    }
    skm_bytes taken = {in->rest.data, size};
    in->rest.data += size;
    in->rest.size -= size;
    return taken;
}

static uint8_t take_byte(skm_thrift *in) {
    skm_bytes byte = take(in, 1);
    return byte.size == 1 ? byte.data[0] : 0;
}

static uint64_t take_varint(skm_thrift *in) {
    uint64_t value;
    size_t size = skm_varint_get(in->rest.data, in->rest.size, &value);
    if (size == 0) {
        fail(in, in->rest.size < SKM_VARINT_MAX ? SKM_THRIFT_CUT : SKM_THRIFT_INVALID);
        return 0;
    }
    take(in, size);
    return value;
}

bool skm_thrift_next_field(skm_thrift *in, skm_thrift_field *field) {
    uint8_t header = take_byte(in);
    if (header == SKM_THRIFT_STOP) {
        return false;
    }
    int64_t id = header >> 4 != 0 ? field->id + (header >> 4) : skm_thrift_i64(in, SKM_THRIFT_I16);
    expect(in, id >= INT16_MIN && id <= INT16_MAX);
    *field = (skm_thrift_field){(int16_t)id, header & 15};
    return in->fault == SKM_THRIFT_NO_FAULT;
}

skm_thrift_field skm_thrift_enter(skm_thrift *in, skm_thrift_type type) {
    expect(in, type == SKM_THRIFT_STRUCT);
    return (skm_thrift_field){0};
}

bool skm_thrift_bool(skm_thrift *in, skm_thrift_type type) {
    expect(in, type == SKM_THRIFT_TRUE || type == SKM_THRIFT_FALSE);
    return type == SKM_THRIFT_TRUE;
}

int64_t skm_thrift_i64(skm_thrift *in, skm_thrift_type type) {
    expect(in, type >= SKM_THRIFT_I16 && type <= SKM_THRIFT_I64);
    return (int64_t)skm_zigzag_decode(take_varint(in));
}

int32_t skm_thrift_i32(skm_thrift *in, skm_thrift_type type) {
    int64_t value = skm_thrift_i64(in, type);
    expect(in, value >= INT32_MIN && value <= INT32_MAX);
    return in->fault == SKM_THRIFT_NO_FAULT ? (int32_t)value : 0;
}

uint32_t skm_thrift_size32(skm_thrift *in, skm_thrift_type type) {
    int32_t value = skm_thrift_i32(in, type);
    expect(in, value >= 0);
    return value >= 0 ? (uint32_t)value : 0;
}

skm_bytes skm_thrift_binary(skm_thrift *in, skm_thrift_type type) {
    expect(in, type == SKM_THRIFT_BINARY);
    return take(in, take_varint(in));
}

/* Every element takes at least a byte. */
static size_t checked_count(skm_thrift *in, uint64_t count) {
    if (count > in->rest.size) {
        fail(in, SKM_THRIFT_CUT);
        return 0;
    }
    return count;
}

static size_t begin_list(skm_thrift *in, skm_thrift_type *element) {
    uint8_t header = take_byte(in);
    *element = header & 15;
    return checked_count(in, header >> 4 == LONG_LIST ? take_varint(in) : (uint64_t)(header >> 4));
}

size_t skm_thrift_structures(skm_thrift *in, skm_thrift_type type) {
    expect(in, type == SKM_THRIFT_LIST);
    skm_thrift_type element;
    size_t count = begin_list(in, &element);
    expect(in, count == 0 || element == SKM_THRIFT_STRUCT);
    return in->fault == SKM_THRIFT_NO_FAULT ? count : 0;
}

static void skip(skm_thrift *in, skm_thrift_type type, int depth);

/* A boolean field lies in its header, but a boolean element has a byte. */
static void skip_element(skm_thrift *in, skm_thrift_type type, int depth) {
    skip(in, type == SKM_THRIFT_TRUE || type == SKM_THRIFT_FALSE ? SKM_THRIFT_I8 : type, depth + 1);
}

static void skip_list(skm_thrift *in, int depth) {
    skm_thrift_type element;
    for (size_t left = begin_list(in, &element); left > 0 && in->fault == SKM_THRIFT_NO_FAULT; left--) {
        skip_element(in, element, depth);
    }
}

static void skip_map(skm_thrift *in, int depth) {
    size_t left = checked_count(in, take_varint(in));
    uint8_t types = left > 0 ? take_byte(in) : 0;
    for (; left > 0 && in->fault == SKM_THRIFT_NO_FAULT; left--) {
        skip_element(in, types >> 4, depth);
        skip_element(in, types & 15, depth);
    }
}

static void skip(skm_thrift *in, skm_thrift_type type, int depth) {
    expect(in, depth < DEPTH_MAX);
    switch (type) {
    case SKM_THRIFT_TRUE:
    case SKM_THRIFT_FALSE:
        break;
    case SKM_THRIFT_I8:
        take(in, 1);
        break;
    case SKM_THRIFT_I16:
    case SKM_THRIFT_I32:
    case SKM_THRIFT_I64:
        take_varint(in);
        break;
    case SKM_THRIFT_DOUBLE:
        take(in, sizeof(double));
        break;
    case SKM_THRIFT_UUID:
        take(in, UUID_SIZE);
        break;
    case SKM_THRIFT_BINARY:
        take(in, take_varint(in));
        break;
    case SKM_THRIFT_LIST:
    case SKM_THRIFT_SET:
        skip_list(in, depth);
        break;
    case SKM_THRIFT_MAP:
        skip_map(in, depth);
        break;
    case SKM_THRIFT_STRUCT:
        for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
            skip(in, field.type, depth + 1);
        }
        break;
    default:
        fail(in, SKM_THRIFT_INVALID);
    }
}

void skm_thrift_skip(skm_thrift *in, skm_thrift_type type) {
    skip(in, type, 0);
}
