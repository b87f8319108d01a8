/* Byte streams, so that one encoder or decoder serves files, sockets and memory. */
#ifndef SKM_CORE_BASE_STREAM_H
#define SKM_CORE_BASE_STREAM_H

#include "core/base/bytes.h"
#include "core/base/error.h"

typedef struct skm_writer {
    /* Takes all of the bytes, or fails. */
    skm_status (*write)(void *context, const void *bytes, size_t size, skm_error *error);
    void *context;
} skm_writer;

typedef struct skm_reader {
    /* May give fewer bytes than `capacity`; gives none only at the end. */
    skm_status (*read)(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error);
    void *context;
} skm_reader;

typedef struct skm_range_reader {
    /* Gives all of the bytes, or fails. */
    skm_status (*read)(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error);
    void *context;
} skm_range_reader;

static inline skm_status skm_write(skm_writer writer, const void *bytes, size_t size, skm_error *error) {
    return writer.write(writer.context, bytes, size, error);
}

/* Gives fewer bytes than `size` only at the end of the stream. */
skm_status skm_read_fully(skm_reader reader, void *bytes, size_t size, size_t *got, skm_error *error);

skm_status skm_stream_copy(skm_reader from, skm_writer to, skm_error *error);

/* Consumes *rest, which must outlive the reader. */
skm_reader skm_bytes_reader(skm_bytes *rest);

#endif
