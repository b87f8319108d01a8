#include "worker/job/collect/row_buffer.h"

#include <stdlib.h>
#include <xxhash.h>

enum { ROWS = 8192, SLOTS = 2 * ROWS, KEY_BYTES = 32 * ROWS };

struct skm_row_buffer {
    skm_channel *channel;
    size_t count;
    size_t used;
    uint16_t slots[SLOTS]; /* each a row's number, from 1 */
    skm_row rows[ROWS];
    uint8_t keys[KEY_BYTES];
    skm_row_writer writer;
};

uint64_t skm_row_buffer_memory(void) {
    return sizeof(skm_row_buffer) + ROWS * sizeof(skm_row) /* for qsort */;
}

skm_status skm_row_buffer_new(skm_channel *channel, skm_row_buffer **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->channel = channel;
    return SKM_OK;
}

void skm_row_buffer_destroy(skm_row_buffer **buffer) {
    free(*buffer);
    *buffer = NULL;
}

void skm_row_buffer_clear(skm_row_buffer *buffer) {
    buffer->count = buffer->used = 0;
    memset(buffer->slots, 0, sizeof buffer->slots);
}

static int in_tag_order(const void *a, const void *b) {
    return skm_rows_compare(SKM_BY_TAG, a, b);
}

static skm_status write_run(void *buffer, skm_writer to, skm_error *error) {
    skm_row_buffer *self = buffer;
    self->writer.to = to;
    self->writer.order = SKM_BY_TAG;
    self->writer.used = 0;
    skm_row_sink sink = skm_row_writer_sink(&self->writer);
    for (size_t i = 0; i < self->count; i++) {
        SKM_TRY(sink.take(sink.context, &self->rows[i], error));
    }
    return skm_row_writer_flush(&self->writer, error);
}

skm_status skm_row_buffer_ship(skm_row_buffer *buffer, skm_error *error) {
    if (buffer->count == 0) {
        return SKM_OK;
    }
    qsort(buffer->rows, buffer->count, sizeof *buffer->rows, in_tag_order);
    skm_status status = skm_channel_ship(buffer->channel, SKM_STEADY, write_run, buffer, error);
    skm_row_buffer_clear(buffer);
    return status;
}

skm_status skm_row_buffer_add(skm_row_buffer *buffer, uint32_t tag, skm_key key, uint64_t count,
                              skm_error *error) {
    if (buffer->count == ROWS || key.length > KEY_BYTES - buffer->used) {
        SKM_TRY(skm_row_buffer_ship(buffer, error));
    }
    skm_row row = {.count = count, .key = key, .tag = tag};
    size_t slot = XXH3_64bits_withSeed(key.bytes, key.length, tag) % SLOTS;
    for (; buffer->slots[slot] != 0; slot = (slot + 1) % SLOTS) {
        skm_row *held = &buffer->rows[buffer->slots[slot] - 1];
        if (skm_rows_compare(SKM_BY_TAG, held, &row) == 0) {
            held->count = skm_add_saturating(held->count, count);
            return SKM_OK;
        }
    }
    row.key.bytes = memcpy(buffer->keys + buffer->used, key.bytes, key.length);
    buffer->used += key.length;
    buffer->rows[buffer->count++] = row;
    buffer->slots[slot] = (uint16_t)buffer->count;
    return SKM_OK;
}
