#include "coordinator/server/task_queues.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>

typedef struct task_list {
    skm_task *first;
    skm_task *last;
} task_list;

typedef struct runner {
    skm_task_queues *queues;
    bool started; /* with its first task, since most runs use one task queue */
    pthread_t thread;
    pthread_cond_t changed;
    task_list waiting;
} runner;

struct skm_task_queues {
    pthread_mutex_t lock;
    runner runners[SKM_TASK_QUEUE_COUNT];
    task_list finished;
    bool closing;
    int wake_fd;
    size_t outstanding;
};

static void push(task_list *queue, skm_task *task) {
    task->next = NULL;
    *(queue->first == NULL ? &queue->first : &queue->last->next) = task;
    queue->last = task;
}

static void *run_task_queue(void *argument) {
    runner *self = argument;
    skm_task_queues *queues = self->queues;
    pthread_mutex_lock(&queues->lock);
    while (!queues->closing) {
        skm_task *task = self->waiting.first;
        if (task == NULL) {
            pthread_cond_wait(&self->changed, &queues->lock);
            continue;
        }
        self->waiting.first = task->next;
        pthread_mutex_unlock(&queues->lock);
        task->run(task);
        pthread_mutex_lock(&queues->lock);
        push(&queues->finished, task);
        eventfd_write(queues->wake_fd, 1);
    }
    pthread_mutex_unlock(&queues->lock);
    return NULL;
}

skm_status skm_task_queues_new(int wake_fd, skm_task_queues **out, skm_error *error) {
    skm_task_queues *queues = *out = calloc(1, sizeof *queues);
    if (queues == NULL) {
        return skm_fail_memory(error);
    }
    queues->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    queues->wake_fd = wake_fd;
    for (size_t i = 0; i < SKM_TASK_QUEUE_COUNT; i++) {
        queues->runners[i] = (runner){.queues = queues, .changed = PTHREAD_COND_INITIALIZER};
    }
    return SKM_OK;
}

void skm_task_queues_destroy(skm_task_queues **queues) {
    skm_task_queues *ending = *queues;
    if (ending == NULL) {
        return;
    }
    pthread_mutex_lock(&ending->lock);
    ending->closing = true;
    pthread_mutex_unlock(&ending->lock);
    for (runner *each = ending->runners; each < ending->runners + SKM_TASK_QUEUE_COUNT; each++) {
        if (each->started) {
            pthread_cond_signal(&each->changed);
            pthread_join(each->thread, NULL);
        }
    }
    free(ending);
    *queues = NULL;
}

void skm_task_queues_start(skm_task_queues *queues, skm_task_queue queue, skm_task *task) {
    runner *chosen = &queues->runners[queue];
    queues->outstanding++;
    chosen->started = chosen->started || pthread_create(&chosen->thread, NULL, run_task_queue, chosen) == 0;
    if (!chosen->started) {
        task->run(task); /* with no thread to spare, requests wait meanwhile */
        eventfd_write(queues->wake_fd, 1);
    }
    pthread_mutex_lock(&queues->lock);
    push(chosen->started ? &chosen->waiting : &queues->finished, task);
    pthread_mutex_unlock(&queues->lock);
    pthread_cond_signal(&chosen->changed);
}

void skm_task_queues_finish(skm_task_queues *queues, uint64_t now_ms) {
    pthread_mutex_lock(&queues->lock);
    skm_task *task = queues->finished.first;
    queues->finished.first = NULL;
    pthread_mutex_unlock(&queues->lock);
    while (task != NULL) {
        skm_task *next = task->next;
        queues->outstanding--;
        task->done(task, now_ms);
        task = next;
    }
}

size_t skm_task_queues_outstanding(const skm_task_queues *queues) {
    return queues->outstanding;
}
