#include "core/count/rows.h"

#include <stdlib.h>

enum { TAG_BYTES = 4, HEAD_MAX = TAG_BYTES + 2 * SKM_VARINT_MAX };

skm_status skm_row_writer_flush(skm_row_writer *writer, skm_error *error) {
    size_t used = writer->used;
    writer->used = 0;
    return used == 0 ? SKM_OK : skm_write(writer->to, writer->buffer, used, error);
}

static inline uint8_t *put_head(skm_row_order order, uint8_t *at, const skm_row *row) {
    skm_store32(at, row->tag);
    at += order == SKM_BY_TAG ? TAG_BYTES : 0;
    at += skm_varint_put(at, row->count);
    return at + skm_varint_put(at, row->key.length);
}

static skm_status write_row(void *context, const skm_row *row, skm_error *error) {
    skm_row_writer *writer = context;
    if (writer->used + HEAD_MAX + row->key.length > sizeof writer->buffer) {
        SKM_TRY(skm_row_writer_flush(writer, error));
    }
    uint8_t *at = put_head(writer->order, writer->buffer + writer->used, row);
    writer->used = (size_t)(at - writer->buffer);
    if (HEAD_MAX + row->key.length > sizeof writer->buffer) {
        SKM_TRY(skm_row_writer_flush(writer, error));
        return skm_write(writer->to, row->key.bytes, row->key.length, error);
    }
    memcpy(at, row->key.bytes, row->key.length);
    writer->used += row->key.length;
    return SKM_OK;
}

skm_row_sink skm_row_writer_sink(skm_row_writer *writer) {
    return (skm_row_sink){write_row, writer};
}

/* Makes `wanted` bytes readable from `start`, unless the stream ends first. */
static skm_status refill(skm_row_reader *reader, size_t wanted, skm_error *error) {
    skm_buffer *buffer = &reader->buffer;
    buffer->size -= reader->start;
    if (buffer->size != 0) {
        memmove(buffer->data, buffer->data + reader->start, buffer->size);
    }
    reader->start = 0;
    size_t target = skm_max(wanted, SKM_ROW_BUFFER_BYTES);
    SKM_TRY(skm_grow(&buffer->data, &buffer->capacity, target, 1, error));
    size_t got = 0;
    SKM_TRY(skm_read_fully(reader->from, buffer->data + buffer->size, target - buffer->size, &got, error));
    buffer->size += got;
    return SKM_OK;
}

/* Returns the head's size, or 0 if it is malformed. */
static inline size_t parse_head(skm_row_order order, const uint8_t *bytes, size_t size, skm_row *row) {
    size_t used = order == SKM_BY_TAG ? TAG_BYTES : 0;
    if (size < used + 2) {
        return 0;
    }
    row->tag = used != 0 ? skm_load32(bytes) : 0;
    size_t count_size = skm_varint_get(bytes + used, size - used, &row->count);
    used += count_size;
    uint64_t length = 0;
    size_t length_size = skm_varint_get(bytes + used, size - used, &length);
    row->key.length = length;
    return count_size == 0 || length_size == 0 ? 0 : used + length_size;
}

skm_status skm_row_read(skm_row_reader *reader, skm_row *row, bool *found, skm_error *error) {
    skm_buffer *buffer = &reader->buffer;
    if (buffer->size - reader->start < HEAD_MAX) {
        SKM_TRY(refill(reader, HEAD_MAX, error));
    }
    *found = buffer->size != reader->start;
    if (!*found) {
        return SKM_OK;
    }
    size_t head = parse_head(reader->order, buffer->data + reader->start, buffer->size - reader->start, row);
    if (head == 0 || row->key.length > reader->max_key) {
        return skm_fail(error, SKM_ERROR_DATA, "a row of counts is malformed");
    }
    size_t size = head + row->key.length;
    if (buffer->size - reader->start < size) {
        SKM_TRY(refill(reader, size, error));
        if (buffer->size < size) {
            return skm_fail(error, SKM_ERROR_DATA, "a row of counts is cut short");
        }
    }
    row->key.bytes = buffer->data + reader->start + head;
    reader->start += size;
    return SKM_OK;
}

void skm_row_reader_release(skm_row_reader *reader) {
    skm_buffer_release(&reader->buffer);
}

skm_status skm_row_append(skm_row_order order, skm_buffer *rows, const skm_row *row, skm_error *error) {
    SKM_TRY(skm_buffer_reserve(rows, HEAD_MAX + row->key.length, error));
    uint8_t *at = put_head(order, rows->data + rows->size, row);
    memcpy(at, row->key.bytes, row->key.length);
    rows->size = (size_t)(at - rows->data) + row->key.length;
    return SKM_OK;
}

skm_status skm_row_take(skm_row_order order, skm_bytes *rest, skm_row *row, skm_error *error) {
    size_t head = parse_head(order, rest->data, rest->size, row);
    if (head == 0 || row->key.length > rest->size - head) {
        return skm_fail(error, SKM_ERROR_DATA, "a row of counts is malformed");
    }
    row->key.bytes = rest->data + head;
    rest->data += head + row->key.length;
    rest->size -= head + row->key.length;
    return SKM_OK;
}
