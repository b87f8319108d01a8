#include "proto/os/threads.h"

#include <pthread.h>
#include <stdbool.h>

#include "core/base/bytes.h"

#define IDLE SIZE_MAX

typedef struct shift shift;

typedef struct member {
    shift *shared;
    pthread_t thread;
    size_t in_hand;
} member;

struct shift {
    const skm_parallel_work *work_items;
    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t work_item_ended;
    size_t started;
    member members[SKM_THREAD_POOL_MAX];
};

/* Call it with the lock held. False if no work item is left to start. */
static bool work_on_next(member *self) {
    shift *shared = self->shared;
    const skm_parallel_work *work_items = shared->work_items;
    if (shared->started == work_items->count) {
        return false;
    }
    size_t index = self->in_hand = shared->started++;
    pthread_mutex_unlock(&shared->lock);
    work_items->work(work_items->context, index, (uint32_t)(self - shared->members));
    pthread_mutex_lock(&shared->lock);
    self->in_hand = IDLE;
    pthread_cond_signal(&shared->work_item_ended);
    return true;
}

static void *help(void *context) {
    member *self = context;
    pthread_mutex_lock(&self->shared->lock);
    while (work_on_next(self)) {
    }
    pthread_mutex_unlock(&self->shared->lock);
    return NULL;
}

static bool is_done(const shift *shared, size_t index) {
    bool done = index < shared->started;
    for (size_t i = 0; i < SKM_THREAD_POOL_MAX; i++) {
        done &= shared->members[i].in_hand != index;
    }
    return done;
}

/* Delivering comes first, since only this thread can do it. */
static skm_status lead(shift *shared, skm_error *error) {
    const skm_parallel_work *work_items = shared->work_items;
    skm_status status = SKM_OK;
    pthread_mutex_lock(&shared->lock);
    for (size_t next = 0; next < work_items->count && status == SKM_OK;) {
        if (is_done(shared, next)) {
            pthread_mutex_unlock(&shared->lock);
            status =
                work_items->deliver != NULL ? work_items->deliver(work_items->context, next, error) : SKM_OK;
            pthread_mutex_lock(&shared->lock);
            next++;
        } else if (!work_on_next(&shared->members[0])) {
            pthread_cond_wait(&shared->work_item_ended, &shared->lock);
        }
    }
    shared->started = work_items->count;
    pthread_mutex_unlock(&shared->lock);
    return status;
}

static skm_status run(uint32_t size, const skm_parallel_work *work_items, skm_error *error) {
    shift shared = {.work_items = work_items};
    pthread_mutex_init(&shared.lock, NULL);
    pthread_cond_init(&shared.work_item_ended, NULL);
    for (size_t i = 0; i < SKM_THREAD_POOL_MAX; i++) {
        shared.members[i] = (member){.shared = &shared, .in_hand = IDLE};
    }
    size_t joined = 1;
    while (joined < skm_min(size, work_items->count) &&
           pthread_create(&shared.members[joined].thread, NULL, help, &shared.members[joined]) == 0) {
        joined++;
    }
    skm_status status = lead(&shared, error);
    while (--joined != 0) {
        pthread_join(shared.members[joined].thread, NULL);
    }
    pthread_cond_destroy(&shared.work_item_ended);
    pthread_mutex_destroy(&shared.lock);
    return status;
}

skm_thread_pool skm_thread_pool_of(uint32_t threads) {
    return (skm_thread_pool){(uint32_t)skm_min(skm_max(threads, 1), SKM_THREAD_POOL_MAX), run};
}
