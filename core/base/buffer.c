#include "core/base/buffer.h"

#include <stdlib.h>

skm_status skm_grow(void *items, size_t *capacity, size_t wanted, size_t item_size, skm_error *error) {
    if (wanted <= *capacity) {
        return SKM_OK;
    }
    size_t larger = skm_max(skm_max(wanted, 16), *capacity + *capacity / 2);
    void *old;
    memcpy(&old, items, sizeof old);
    void *moved = larger > PTRDIFF_MAX / item_size ? NULL : realloc(old, larger * item_size);
    if (moved == NULL) {
        return skm_fail_memory(error);
    }
    memcpy(items, &moved, sizeof moved);
    *capacity = larger;
    return SKM_OK;
}

skm_status skm_buffer_reserve(skm_buffer *buffer, size_t extra, skm_error *error) {
    return skm_grow(&buffer->data, &buffer->capacity, skm_add_saturating(buffer->size, extra), 1, error);
}

skm_status skm_buffer_append(skm_buffer *buffer, const void *bytes, size_t size, skm_error *error) {
    if (size == 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_buffer_reserve(buffer, size, error));
    memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    return SKM_OK;
}

void skm_buffer_release(skm_buffer *buffer) {
    free(buffer->data);
    *buffer = (skm_buffer){0};
}

static skm_status write_buffer(void *context, const void *bytes, size_t size, skm_error *error) {
    return skm_buffer_append(context, bytes, size, error);
}

skm_writer skm_buffer_writer(skm_buffer *buffer) {
    return (skm_writer){write_buffer, buffer};
}
