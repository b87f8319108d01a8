/* Bytes in memory as a source that gives a few at a time, and sometimes none. */
#ifndef SKM_TESTS_UNIT_TRICKLE_H
#define SKM_TESTS_UNIT_TRICKLE_H

#include "core/base/buffer.h"
#include "core/base/random.h"
#include "worker/input/source.h"

typedef struct trickle {
    skm_bytes rest;
    size_t most;
    uint64_t seed;
} trickle;

static inline skm_status pull_trickle(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                                      skm_error *error) {
    trickle *self = context;
    size_t wanted = skm_min(capacity, skm_random_below(&self->seed, self->most + 1));
    SKM_TRY(skm_read_fully(skm_bytes_reader(&self->rest), to, wanted, &pulled->size, error));
    pulled->stored = pulled->size;
    pulled->ended = self->rest.size == 0;
    return SKM_OK;
}

static inline skm_source trickle_source(trickle *self) {
    return (skm_source){pull_trickle, self};
}

/* Appends all that the source gives, in pulls of `step` bytes. SKM_ERROR_LIMIT once it passes `most`. */
static inline skm_status drain(skm_source source, size_t step, size_t most, skm_buffer *into,
                               skm_error *error) {
    for (skm_pulled pulled = {0}; !pulled.ended; into->size += pulled.size) {
        if (into->size > most) {
            return skm_fail(error, SKM_ERROR_LIMIT, "too much output");
        }
        SKM_TRY(skm_buffer_reserve(into, step, error));
        SKM_TRY(skm_pull(source, into->data + into->size, step, &pulled, error));
    }
    return SKM_OK;
}

#endif
