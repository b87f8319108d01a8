#include "coordinator/server/lanes.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>

typedef struct task_queue {
    skm_task *first;
    skm_task *last;
} task_queue;

typedef struct runner {
    skm_lanes *lanes;
    bool started; /* with its first task, since most runs use one lane */
    pthread_t thread;
    pthread_cond_t changed;
    task_queue waiting;
} runner;

struct skm_lanes {
    pthread_mutex_t lock;
    runner runners[SKM_LANE_COUNT];
    task_queue finished;
    bool closing;
    int wake_fd;
    size_t outstanding;
};

static void push(task_queue *queue, skm_task *task) {
    task->next = NULL;
    *(queue->first == NULL ? &queue->first : &queue->last->next) = task;
    queue->last = task;
}

static void *run_lane(void *argument) {
    runner *self = argument;
    skm_lanes *lanes = self->lanes;
    pthread_mutex_lock(&lanes->lock);
    while (!lanes->closing) {
        skm_task *task = self->waiting.first;
        if (task == NULL) {
            pthread_cond_wait(&self->changed, &lanes->lock);
            continue;
        }
        self->waiting.first = task->next;
        pthread_mutex_unlock(&lanes->lock);
        task->run(task);
        pthread_mutex_lock(&lanes->lock);
        push(&lanes->finished, task);
        eventfd_write(lanes->wake_fd, 1);
    }
    pthread_mutex_unlock(&lanes->lock);
    return NULL;
}

skm_status skm_lanes_new(int wake_fd, skm_lanes **out, skm_error *error) {
    skm_lanes *lanes = *out = calloc(1, sizeof *lanes);
    if (lanes == NULL) {
        return skm_fail_memory(error);
    }
    lanes->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    lanes->wake_fd = wake_fd;
    for (size_t i = 0; i < SKM_LANE_COUNT; i++) {
        lanes->runners[i] = (runner){.lanes = lanes, .changed = PTHREAD_COND_INITIALIZER};
    }
    return SKM_OK;
}

void skm_lanes_destroy(skm_lanes **lanes) {
    skm_lanes *ending = *lanes;
    if (ending == NULL) {
        return;
    }
    pthread_mutex_lock(&ending->lock);
    ending->closing = true;
    pthread_mutex_unlock(&ending->lock);
    for (runner *each = ending->runners; each < ending->runners + SKM_LANE_COUNT; each++) {
        if (each->started) {
            pthread_cond_signal(&each->changed);
            pthread_join(each->thread, NULL);
        }
    }
    free(ending);
    *lanes = NULL;
}

void skm_lanes_start(skm_lanes *lanes, skm_lane lane, skm_task *task) {
    runner *chosen = &lanes->runners[lane];
    lanes->outstanding++;
    chosen->started = chosen->started || pthread_create(&chosen->thread, NULL, run_lane, chosen) == 0;
    if (!chosen->started) {
        task->run(task); /* with no thread to spare, requests wait meanwhile */
        eventfd_write(lanes->wake_fd, 1);
    }
    pthread_mutex_lock(&lanes->lock);
    push(chosen->started ? &chosen->waiting : &lanes->finished, task);
    pthread_mutex_unlock(&lanes->lock);
    pthread_cond_signal(&chosen->changed);
}

void skm_lanes_finish(skm_lanes *lanes, uint64_t now_ms) {
    pthread_mutex_lock(&lanes->lock);
    skm_task *task = lanes->finished.first;
    lanes->finished.first = NULL;
    pthread_mutex_unlock(&lanes->lock);
    while (task != NULL) {
        skm_task *next = task->next;
        lanes->outstanding--;
        task->done(task, now_ms);
        task = next;
    }
}

size_t skm_lanes_outstanding(const skm_lanes *lanes) {
    return lanes->outstanding;
}
