/* A stage that bytes are pulled through: a file, a decompressor, a change of encoding.
 *
 * Unlike an skm_reader, a source does a bounded amount of work in each pull and may come back with
 * nothing. That lets one loop report progress and notice cancellation, whatever the stages under it wait
 * for. A stage pulls from the one under it only when it has nothing left to give, so an error arrives
 * after all the bytes that precede it. */
#ifndef SKM_WORKER_INPUT_SOURCE_H
#define SKM_WORKER_INPUT_SOURCE_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"

/* The block that stays in cache, and the least room that any stage needs to make progress. */
enum { SKM_INPUT_BLOCK = 64 * 1024, SKM_PULL_LEAST = 32 };

typedef struct skm_pulled {
    size_t size;
    uint64_t stored; /* how far this step moved through the file as it is stored */
    bool ended;      /* these are the last bytes: pull no more */
} skm_pulled;

typedef struct skm_source {
    /* *pulled starts as {0}. Errors do not name the file. */
    skm_status (*pull)(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled, skm_error *error);
    void *context;
} skm_source;

static inline skm_status skm_pull(skm_source source, uint8_t *to, size_t capacity, skm_pulled *pulled,
                                  skm_error *error) {
    *pulled = (skm_pulled){0};
    return source.pull(source.context, to, capacity, pulled, error);
}

/* Called from loops that may run long without giving keys. An error from it ends the loop. */
typedef struct skm_keepalive {
    skm_status (*beat)(void *context, skm_error *error); /* may be NULL */
    void *context;
} skm_keepalive;

static inline skm_status skm_keep_alive(skm_keepalive keepalive, skm_error *error) {
    return keepalive.beat == NULL ? SKM_OK : keepalive.beat(keepalive.context, error);
}

#endif
