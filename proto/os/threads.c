#include "proto/os/threads.h"

#include "core/base/bytes.h"
#include "proto/os/thread_group.h"

typedef struct parallel_run {
    const skm_parallel_work *work;
    skm_thread_group group; /* all members but the last, which is the caller; its lock guards all below */
    size_t started;
    size_t running[SKM_THREAD_POOL_MAX]; /* each member's index plus one, or 0 */
} parallel_run;

static bool work_on_next(void *context, uint32_t member) {
    parallel_run *self = context;
    if (self->started == self->work->count) {
        return false;
    }
    size_t index = self->started++;
    self->running[member] = index + 1;
    pthread_mutex_unlock(&self->group.lock);
    self->work->work(self->work->context, index, member);
    pthread_mutex_lock(&self->group.lock);
    self->running[member] = 0;
    pthread_cond_signal(&self->group.progressed);
    return true;
}

static bool is_done(const parallel_run *self, size_t index) {
    bool done = index < self->started;
    for (size_t i = 0; i < SKM_THREAD_POOL_MAX; i++) {
        done &= self->running[i] != index + 1;
    }
    return done;
}

/* Delivering comes first, since only this thread can do it. */
static skm_status run(uint32_t size, const skm_parallel_work *work, skm_error *error) {
    parallel_run self = {.work = work};
    skm_thread_group_start(&self.group, skm_min(size, skm_max(work->count, 1)) - 1, work_on_next, &self);
    skm_status status = SKM_OK;
    pthread_mutex_lock(&self.group.lock);
    for (size_t next = 0; next < work->count && status == SKM_OK;) {
        if (is_done(&self, next)) {
            pthread_mutex_unlock(&self.group.lock);
            status = work->deliver != NULL ? work->deliver(work->context, next, error) : SKM_OK;
            pthread_mutex_lock(&self.group.lock);
            next++;
        } else if (!work_on_next(&self, self.group.size)) {
            skm_thread_group_wait(&self.group, NULL);
        }
    }
    self.started = work->count;
    pthread_mutex_unlock(&self.group.lock);
    skm_thread_group_end(&self.group);
    return status;
}

skm_thread_pool skm_thread_pool_of(uint32_t threads) {
    return (skm_thread_pool){(uint32_t)skm_min(skm_max(threads, 1), SKM_THREAD_POOL_MAX), run};
}
