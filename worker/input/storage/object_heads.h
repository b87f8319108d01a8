/* Fetches the first bytes of many objects at once. The listing judges each by them, and would otherwise wait
 * for one reply after another. */
#ifndef SKM_WORKER_INPUT_STORAGE_OBJECT_HEADS_H
#define SKM_WORKER_INPUT_STORAGE_OBJECT_HEADS_H

#include "worker/input/head.h"
#include "worker/input/storage/object.h"

/* The most that is fetched ahead: the head, and one block for the decoder. */
enum { SKM_OBJECT_HEAD_BYTES = SKM_HEAD_BYTES + SKM_PULL_LEAST + SKM_INPUT_BLOCK, SKM_HEAD_FETCHERS = 16 };

typedef struct skm_object_head {
    char *url;
    bool named;               /* by the user; otherwise a folder's listing has filled in `object` */
    skm_remote_object object; /* once fetched, its size is known */
    skm_error outcome;        /* as remote.h gives it */
    size_t size;
    uint8_t bytes[SKM_OBJECT_HEAD_BYTES];
    size_t tail_size; /* 0 for text, which has no footer */
    uint8_t tail[SKM_INPUT_BLOCK];
} skm_object_head;

/* Start from {.session = session, .read = options}. */
typedef struct skm_head_fetchers {
    const skm_storage_session *session;
    const Skm__ReadOptions *read;
    skm_remote_session *connections[SKM_HEAD_FETCHERS];
} skm_head_fetchers;

/* Fills in each head, or its `outcome`. */
void skm_object_heads_fetch(skm_head_fetchers *fetchers, skm_object_head *heads, size_t count);
void skm_head_fetchers_release(skm_head_fetchers *fetchers);

#endif
