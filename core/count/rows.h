/* Keys with their counts, as a stream: [tag, 4 bytes] count and length as varints, then the key. */
#ifndef SKM_CORE_COUNT_ROWS_H
#define SKM_CORE_COUNT_ROWS_H

#include <stdbool.h>

#include "core/base/buffer.h"

enum { SKM_ROW_BUFFER_BYTES = 64 * 1024 };

/* Ties go by the key's bytes. Only rows in tag order carry their tags. */
typedef enum skm_row_order { SKM_BY_TAG, SKM_BY_COUNT } skm_row_order;

typedef struct skm_row {
    uint64_t count;
    skm_key key;
    uint32_t tag;
} skm_row;

typedef struct skm_row_sink {
    skm_status (*take)(void *context, const skm_row *row, skm_error *error);
    void *context;
} skm_row_sink;

static inline int skm_rows_compare(skm_row_order order, const skm_row *a, const skm_row *b) {
    uint64_t left = order == SKM_BY_TAG ? a->tag : ~a->count;
    uint64_t right = order == SKM_BY_TAG ? b->tag : ~b->count;
    if (left != right) {
        return left < right ? -1 : 1;
    }
    return skm_bytes_compare(a->key.bytes, a->key.length, b->key.bytes, b->key.length);
}

/* Start from {.to = ..., .order = ...}, and flush at the end. */
typedef struct skm_row_writer {
    skm_writer to;
    skm_row_order order;
    size_t used;
    uint8_t buffer[SKM_ROW_BUFFER_BYTES];
} skm_row_writer;

skm_row_sink skm_row_writer_sink(skm_row_writer *writer);
skm_status skm_row_writer_flush(skm_row_writer *writer, skm_error *error);

/* Start from {.from = ..., .order = ..., .max_key = ...}, and release at the end. */
typedef struct skm_row_reader {
    skm_reader from;
    skm_row_order order;
    uint64_t max_key;
    skm_buffer buffer;
    size_t start;
} skm_row_reader;

/* The key is borrowed until the next call. *found is false at the end. */
skm_status skm_row_read(skm_row_reader *reader, skm_row *row, bool *found, skm_error *error);
void skm_row_reader_release(skm_row_reader *reader);

/* For rows in memory: appends one, or takes the first off *rest, where its key stays. */
skm_status skm_row_append(skm_row_order order, skm_buffer *rows, const skm_row *row, skm_error *error);
skm_status skm_row_take(skm_row_order order, skm_bytes *rest, skm_row *row, skm_error *error);

#endif
