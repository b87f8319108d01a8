/* The threads that run tasks. Tasks that have run are collected for the services' thread. */
#ifndef SKM_COORDINATOR_SERVER_TASK_QUEUES_H
#define SKM_COORDINATOR_SERVER_TASK_QUEUES_H

#include "coordinator/service.h"

typedef struct skm_task_queues skm_task_queues;

/* `wake_fd` is an eventfd, raised whenever a task has run. */
skm_status skm_task_queues_new(int wake_fd, skm_task_queues **out, skm_error *error);
/* Nothing may be outstanding. */
void skm_task_queues_destroy(skm_task_queues **queues);

/* The rest belongs on the services' thread. */
void skm_task_queues_start(skm_task_queues *queues, skm_task_queue queue, skm_task *task);
/* Calls `done` for each task that has run. */
void skm_task_queues_finish(skm_task_queues *queues, uint64_t now_ms);
/* Tasks whose `done` is still to be called. */
size_t skm_task_queues_outstanding(const skm_task_queues *queues);

#endif
