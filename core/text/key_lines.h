/* Keys to look up, one a line. Each read yields the lines that it completes, so a pipe gives large batches
 * and someone who writes a line and waits is answered at once. */
#ifndef SKM_CORE_TEXT_KEY_LINES_H
#define SKM_CORE_TEXT_KEY_LINES_H

#include <stdbool.h>

#include "core/base/buffer.h"

/* Set the first four fields, zero the rest, and release `text` afterwards. */
typedef struct skm_key_lines {
    skm_reader from;
    const char *name;   /* of the input, for messages */
    const char *remedy; /* ends the message about a long key */
    uint64_t max_key;
    skm_buffer text;
    size_t taken;    /* bytes of `text` that were given out */
    size_t searched; /* and that are known to hold no line end */
    uint64_t lines;
    bool after_cr;
    bool ended;
} skm_key_lines;

/* Waits only while it has no whole line. The keys last until the next call; none means the end. */
skm_status skm_key_lines_next(skm_key_lines *lines, skm_key *keys, size_t capacity, size_t *count,
                              skm_error *error);

#endif
