#include "proto/os/thread_group.h"

#include <stdlib.h>

static void *run_steps(void *context) {
    skm_thread_group *group = context;
    pthread_mutex_lock(&group->lock);
    for (uint32_t thread = group->numbered++;; group->idle--) {
        while (group->step(group->context, thread)) {
        }
        if (group->ending) {
            break;
        }
        group->idle++;
        pthread_cond_signal(&group->progressed);
        pthread_cond_wait(&group->work_came, &group->lock);
    }
    pthread_mutex_unlock(&group->lock);
    return NULL;
}

bool skm_thread_group_start(skm_thread_group *group, uint32_t count, skm_thread_step *step, void *context) {
    *group = (skm_thread_group){.step = step,
                                .context = context,
                                .threads = count != 0 ? calloc(count, sizeof(pthread_t)) : NULL,
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .work_came = PTHREAD_COND_INITIALIZER,
                                .progressed = PTHREAD_COND_INITIALIZER};
    while (group->threads != NULL && group->size < count &&
           pthread_create(&group->threads[group->size], NULL, run_steps, group) == 0) {
        group->size++;
    }
    return group->size == count;
}

bool skm_thread_group_wait(skm_thread_group *group, const struct timespec *deadline) {
    return (deadline != NULL
                ? pthread_cond_clockwait(&group->progressed, &group->lock, CLOCK_MONOTONIC, deadline)
                : pthread_cond_wait(&group->progressed, &group->lock)) == 0;
}

void skm_thread_group_end(skm_thread_group *group) {
    pthread_mutex_lock(&group->lock);
    group->ending = true;
    pthread_cond_broadcast(&group->work_came);
    pthread_cond_broadcast(&group->progressed);
    pthread_mutex_unlock(&group->lock);
    for (uint32_t i = 0; i < group->size; i++) {
        pthread_join(group->threads[i], NULL);
    }
    pthread_cond_destroy(&group->work_came);
    pthread_cond_destroy(&group->progressed);
    pthread_mutex_destroy(&group->lock);
    free(group->threads);
}
