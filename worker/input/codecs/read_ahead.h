/* Runs a source on a thread of its own, a few blocks ahead of its reader, once a core is free for that.
 * Until then the reader pulls from it directly, which saves a copy and keeps the text in its cache. */
#ifndef SKM_WORKER_INPUT_CODECS_READ_AHEAD_H
#define SKM_WORKER_INPUT_CODECS_READ_AHEAD_H

#include "worker/input/source.h"

typedef struct skm_read_ahead skm_read_ahead;

uint64_t skm_read_ahead_memory(void);

/* `from` belongs to the thread until the destroy, which waits for the pull in hand. */
skm_status skm_read_ahead_new(skm_source from, skm_read_ahead **out, skm_error *error);
void skm_read_ahead_destroy(skm_read_ahead **ahead);
skm_source skm_read_ahead_source(skm_read_ahead *ahead);

#endif
