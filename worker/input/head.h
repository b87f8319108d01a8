/* The first bytes of a source, kept so that they can be judged and then read. */
#ifndef SKM_WORKER_INPUT_HEAD_H
#define SKM_WORKER_INPUT_HEAD_H

#include "worker/input/source.h"

enum { SKM_HEAD_BYTES = 16 * 1024 };

typedef struct skm_head {
    skm_source from;
    skm_pulled held;
    size_t used; /* add to it to drop bytes from the start */
    uint8_t bytes[SKM_HEAD_BYTES + SKM_PULL_LEAST];
} skm_head;

/* Reads until the head is full, the source ends or is cancelled, or `enough` (may be NULL) says so. */
skm_status skm_head_gather(skm_head *head, skm_source from, bool (*enough)(skm_bytes so_far),
                           skm_keepalive keepalive, skm_error *error);

/* The same bytes however the source was cut into pulls. */
skm_bytes skm_head_bytes(const skm_head *head);

/* The head, then the rest of its source. */
skm_source skm_head_source(skm_head *head);

#endif
