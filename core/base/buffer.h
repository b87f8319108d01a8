/* Arrays that grow. A failed call leaves the array as it was. */
#ifndef SKM_CORE_BASE_BUFFER_H
#define SKM_CORE_BASE_BUFFER_H

#include "core/base/stream.h"

/* Start from {0}. */
typedef struct skm_buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
} skm_buffer;

/* Makes room for `extra` bytes after `size`. */
skm_status skm_buffer_reserve(skm_buffer *buffer, size_t extra, skm_error *error);
skm_status skm_buffer_append(skm_buffer *buffer, const void *bytes, size_t size, skm_error *error);
void skm_buffer_release(skm_buffer *buffer);
skm_writer skm_buffer_writer(skm_buffer *buffer);

/* An array of any type; start from {0}, and free `items`. */
#define SKM_ARRAY(type)                                                                                      \
    struct {                                                                                                 \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                                        \
        size_t count;                                                                                        \
        size_t capacity;                                                                                     \
    }

/* Makes room for `extra` more items in an SKM_ARRAY. */
#define skm_array_reserve(array, extra, error)                                                               \
    skm_grow(&(array)->items, &(array)->capacity, (array)->count + (extra),                                  \
             sizeof(__typeof__(*(array)->items)), error)

/* `items` is the address of the array's pointer. */
skm_status skm_grow(void *items, size_t *capacity, size_t wanted, size_t item_size, skm_error *error);

#endif
