/* A host for the named-sketch service that has no threads: its user decides when each lane moves.
 * The simulation and the fuzz target share it. */
#ifndef SKM_TESTS_SIM_NAMED_HOST_H
#define SKM_TESTS_SIM_NAMED_HOST_H

#include "coordinator/named/named.h"

typedef struct named_host {
    void (*reply)(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload);
    void *context;
    skm_task *lanes[SKM_LANE_COUNT];
    bool ran[SKM_LANE_COUNT]; /* the first task awaits its `done` */
    skm_named *named;
    uint64_t now_ms;
} named_host;

static inline void named_host_start(void *context, skm_lane lane, skm_task *task) {
    skm_task **last = &((named_host *)context)->lanes[lane];
    while (*last != NULL) {
        last = &(*last)->next;
    }
    task->next = NULL;
    *last = task;
}

static inline void named_host_reply(void *context, const skm_caller *caller, Skm__Reply *reply,
                                    skm_bytes payload) {
    named_host *host = context;
    reply->id = caller->request_id;
    host->reply(host->context, caller, reply, payload);
}

static inline skm_status named_host_open(named_host *host, const skm_named_options *options,
                                         skm_error *error) {
    return skm_named_new(options, (skm_host){named_host_reply, named_host_start, host}, &host->named, error);
}

/* Runs the lane's first task or, if that has run, ends it. False if the lane is empty. */
static inline bool named_host_step(named_host *host, size_t lane) {
    skm_task *task = host->lanes[lane];
    if (task == NULL) {
        return false;
    }
    host->ran[lane] = !host->ran[lane];
    if (host->ran[lane]) {
        task->run(task);
    } else {
        host->lanes[lane] = task->next;
        task->done(task, host->now_ms);
    }
    return true;
}

static inline bool named_host_tick(named_host *host) {
    return skm_named_service(host->named).tick(host->named, host->now_ms);
}

static inline void named_host_handle(named_host *host, const skm_caller *caller, const Skm__Request *request,
                                     skm_bytes payload) {
    skm_error error;
    if (skm_named_service(host->named).handle(host->named, caller, request, payload, host->now_ms, &error) !=
        SKM_OK) {
        skm_host_refuse((skm_host){named_host_reply, named_host_start, host}, caller, &error);
    }
}

/* Until every task is done and, if `ticking`, no slices are left. */
static inline void named_host_settle(named_host *host, bool ticking) {
    for (bool moved = true; moved;) {
        moved = ticking && named_host_tick(host);
        for (size_t lane = 0; lane < SKM_LANE_COUNT; lane++) {
            moved |= named_host_step(host, lane);
        }
    }
}

static inline void named_host_close(named_host *host) {
    named_host_settle(host, false);
    skm_named_destroy(&host->named);
}

#endif
