/* A record's text, held back until the whole record has proved valid. What does not fit in memory goes to
 * a file with no name, so records may be of any size. */
#ifndef SKM_WORKER_INPUT_FORMATS_HELD_TEXT_H
#define SKM_WORKER_INPUT_FORMATS_HELD_TEXT_H

#include "proto/storage/spool.h"
#include "worker/input/list/pipe_copy.h"

enum { SKM_HELD_BYTES = 256 * 1024 };

typedef struct skm_held_text {
    skm_tmp_folder tmp;
    const char *what;  /* for messages */
    skm_spool spilled; /* what precedes `bytes` */
    size_t size;
    uint8_t bytes[SKM_HELD_BYTES];
} skm_held_text;

void skm_held_init(skm_held_text *held, skm_tmp_folder tmp, const char *what);

static inline uint64_t skm_held_size(const skm_held_text *held) {
    return held->spilled.size + held->size;
}

static inline void skm_held_clear(skm_held_text *held) {
    if (held->spilled.fd >= 0) {
        skm_spool_clear(&held->spilled);
    }
    held->size = 0;
}

/* Keeps the first `size` bytes, which it must have. */
static inline void skm_held_truncate(skm_held_text *held, uint64_t size) {
    held->spilled.size = skm_min(held->spilled.size, size);
    held->size = size - held->spilled.size;
}

/* Moves all of `bytes` to the file. */
skm_status skm_held_spill(skm_held_text *held, skm_error *error);

/* Makes `room` bytes free after `size`. */
static inline skm_status skm_held_reserve(skm_held_text *held, size_t room, skm_error *error) {
    return sizeof held->bytes - held->size >= room ? SKM_OK : skm_held_spill(held, error);
}

/* Takes at most SKM_HELD_BYTES. */
skm_status skm_held_append(skm_held_text *held, skm_bytes text, skm_error *error);

/* After this the text can only be cleared. */
skm_status skm_held_write(skm_held_text *held, skm_writer to, skm_error *error);

#endif
