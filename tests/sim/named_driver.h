/* A host for the named-sketch service that has no threads: its user decides when each task queue moves.
 * The simulation and the fuzz target share it. */
#ifndef SKM_TESTS_SIM_NAMED_DRIVER_H
#define SKM_TESTS_SIM_NAMED_DRIVER_H

#include "coordinator/named/named.h"

typedef struct named_driver {
    void (*reply)(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload);
    void *context;
    skm_task *task_queues[SKM_TASK_QUEUE_COUNT];
    bool ran[SKM_TASK_QUEUE_COUNT]; /* the first task awaits its `done` */
    skm_named *named;
    uint64_t now_ms;
} named_driver;

static inline void named_driver_start(void *context, skm_task_queue task_queue, skm_task *task) {
    skm_task **last = &((named_driver *)context)->task_queues[task_queue];
    while (*last != NULL) {
        last = &(*last)->next;
    }
    task->next = NULL;
    *last = task;
}

static inline void named_driver_reply(void *context, const skm_caller *caller, Skm__Reply *reply,
                                      skm_bytes payload) {
    named_driver *host = context;
    reply->id = caller->request_id;
    host->reply(host->context, caller, reply, payload);
}

static inline skm_status named_driver_open(named_driver *host, const skm_named_options *options,
                                           skm_error *error) {
    return skm_named_new(options, (skm_service_io){named_driver_reply, named_driver_start, host},
                         &host->named, error);
}

/* Runs the task queue's first task or, if that has run, ends it. False if the task queue is empty. */
static inline bool named_driver_step(named_driver *host, size_t task_queue) {
    skm_task *task = host->task_queues[task_queue];
    if (task == NULL) {
        return false;
    }
    host->ran[task_queue] = !host->ran[task_queue];
    if (host->ran[task_queue]) {
        task->run(task);
    } else {
        host->task_queues[task_queue] = task->next;
        task->done(task, host->now_ms);
    }
    return true;
}

static inline bool named_driver_tick(named_driver *host) {
    return skm_named_service(host->named).tick(host->named, host->now_ms);
}

static inline void named_driver_handle(named_driver *host, const skm_caller *caller,
                                       const Skm__Request *request, skm_bytes payload) {
    skm_error error;
    if (skm_named_service(host->named).handle(host->named, caller, request, payload, host->now_ms, &error) !=
        SKM_OK) {
        skm_service_refuse((skm_service_io){named_driver_reply, named_driver_start, host}, caller, &error);
    }
}

/* Until every task is done and, if `ticking`, no slices are left. */
static inline void named_driver_settle(named_driver *host, bool ticking) {
    for (bool moved = true; moved;) {
        moved = ticking && named_driver_tick(host);
        for (size_t task_queue = 0; task_queue < SKM_TASK_QUEUE_COUNT; task_queue++) {
            moved |= named_driver_step(host, task_queue);
        }
    }
}

static inline void named_driver_close(named_driver *host) {
    named_driver_settle(host, false);
    skm_named_destroy(&host->named);
}

#endif
