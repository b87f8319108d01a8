/* Reads Thrift's compact protocol from memory. The first fault is remembered, and every later call gives
 * zero or nothing, so a caller checks once, at the end. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_THRIFT_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_THRIFT_H

#include <stdbool.h>

#include "core/base/bytes.h"

typedef enum skm_thrift_type {
    SKM_THRIFT_STOP,
    SKM_THRIFT_TRUE,
    SKM_THRIFT_FALSE,
    SKM_THRIFT_I8,
    SKM_THRIFT_I16,
    SKM_THRIFT_I32,
    SKM_THRIFT_I64,
    SKM_THRIFT_DOUBLE,
    SKM_THRIFT_BINARY,
    SKM_THRIFT_LIST,
    SKM_THRIFT_SET,
    SKM_THRIFT_MAP,
    SKM_THRIFT_STRUCT,
    SKM_THRIFT_UUID
} skm_thrift_type;

typedef enum skm_thrift_fault { SKM_THRIFT_NO_FAULT, SKM_THRIFT_CUT, SKM_THRIFT_INVALID } skm_thrift_fault;

typedef struct skm_thrift {
    skm_bytes rest;
    skm_thrift_fault fault;
} skm_thrift;

typedef struct skm_thrift_field {
    int id;
    skm_thrift_type type;
} skm_thrift_field;

/* Moves to a structure's next field, whose value the caller must then read or skip; false at its end. */
bool skm_thrift_next_field(skm_thrift *in, skm_thrift_field *field);

/* These take the type that the value was announced with, and fail if it is another. */
skm_thrift_field skm_thrift_enter(skm_thrift *in, skm_thrift_type type); /* before a structure's fields */
bool skm_thrift_bool(skm_thrift *in, skm_thrift_type type);
int32_t skm_thrift_i32(skm_thrift *in, skm_thrift_type type);
uint32_t skm_thrift_size32(skm_thrift *in, skm_thrift_type type); /* an i32 that may not be negative */
int64_t skm_thrift_i64(skm_thrift *in, skm_thrift_type type);
skm_bytes skm_thrift_binary(skm_thrift *in, skm_thrift_type type);
/* Begins a list of structures. Their count is no more than the bytes that are left. */
size_t skm_thrift_structures(skm_thrift *in, skm_thrift_type type);
void skm_thrift_skip(skm_thrift *in, skm_thrift_type type);

static inline uint64_t skm_zigzag_decode(uint64_t value) {
    return (value >> 1) ^ (0 - (value & 1));
}

#endif
