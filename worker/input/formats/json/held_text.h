/* A record's text, held back until the whole record has proved valid. What does not fit in memory goes to
 * a file with no name, so records may be of any size. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_HELD_TEXT_H
#define SKM_WORKER_INPUT_FORMATS_JSON_HELD_TEXT_H

#include "proto/storage/spool.h"
#include "worker/input/list/pipe_copy.h"

enum { SKM_HELD_BYTES = 256 * 1024 };

typedef struct skm_held_text {
    skm_tmp_folder tmp;
    skm_spool spilled; /* what precedes `bytes` */
    size_t size;
    uint8_t bytes[SKM_HELD_BYTES];
} skm_held_text;

void skm_held_init(skm_held_text *held, skm_tmp_folder tmp);
void skm_held_clear(skm_held_text *held);

/* Makes `room` bytes free after `size`. */
skm_status skm_held_reserve(skm_held_text *held, size_t room, skm_error *error);

/* After this the text can only be cleared. */
skm_status skm_held_write(skm_held_text *held, skm_writer to, skm_error *error);

#endif
