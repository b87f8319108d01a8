/* How core/, which starts no thread, spreads work over the threads of its caller. */
#ifndef SKM_CORE_BASE_THREAD_POOL_H
#define SKM_CORE_BASE_THREAD_POOL_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

/* Rows leave through one stream, which more threads than this cannot outrun. */
enum { SKM_THREAD_POOL_MAX = 8 };

typedef struct skm_parallel_work {
    size_t count;
    /* Once for each index, on any thread. No two calls at a time share a `member`. */
    void (*work)(void *context, size_t index, uint32_t member);
    /* May be NULL. On the caller's thread, in order, each after its work. A failure ends the run. */
    skm_status (*deliver)(void *context, size_t index, skm_error *error);
    void *context;
} skm_parallel_work;

typedef struct skm_thread_pool {
    uint32_t size; /* 1 to SKM_THREAD_POOL_MAX, the caller included */
    /* Members are numbered below `size`. */
    skm_status (*run)(uint32_t size, const skm_parallel_work *work_items, skm_error *error);
} skm_thread_pool;

#endif
