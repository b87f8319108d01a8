#include "coordinator/status.h"

#include <stdio.h>
#include <stdlib.h>

#include "proto/message.h"
#include "proto/named.h"

enum {
    PAGE_SKETCHES = 250,
    WAITERS_MAX = 64,
    CELL_STATS_WAIT_MS = 400 /* for the fill of large sketches; then the last known is reported */
};

typedef struct waiter {
    skm_caller caller;
    char after[SKM_NAME_MAX + 1];
    uint64_t until_ms;
} waiter;

struct skm_monitor {
    skm_named *named;
    skm_jobs *jobs;
    skm_control *control;
    skm_service_io io;
    bool started;
    uint64_t started_ms;
    waiter waiters[WAITERS_MAX];
    size_t waiter_count;
};

/* Appends a deep copy of `message` to a repeated field, whose array is at `items`. */
static skm_status append_copy(void *items, size_t *count, size_t *capacity, const void *message,
                              skm_error *error) {
    SKM_TRY(skm_grow(items, capacity, *count + 1, sizeof(void *), error));
    void **array = NULL;
    memcpy(&array, items, sizeof array);
    SKM_TRY(skm_message_copy(message, &array[*count], error));
    ++*count;
    return SKM_OK;
}

static skm_status add_workers(const skm_jobs *jobs, uint64_t now_ms, Skm__StatusReply *out,
                              skm_error *error) {
    size_t capacity = 0;
    for (skm_worker_view view; skm_jobs_worker_at(jobs, out->n_workers, now_ms, &view);) {
        Skm__WorkerStatus worker = SKM__WORKER_STATUS__INIT;
        worker.name = (char *)view.name;
        worker.host = (char *)view.host;
        worker.threads = view.threads;
        worker.state = view.stopped ? "stopped" : view.lost ? "lost" : view.busy ? "busy" : "idle";
        worker.silent_ms = view.silent_ms;
        worker.keys = view.keys;
        worker.bytes_read = view.bytes_read;
        worker.keys_per_second = view.keys_per_second;
        worker.bytes_per_second = view.bytes_per_second;
        SKM_TRY(append_copy(&out->workers, &out->n_workers, &capacity, &worker, error));
    }
    return SKM_OK;
}

static skm_status add_jobs(const skm_control *control, uint64_t now_ms, Skm__StatusReply *out,
                           skm_error *error) {
    size_t capacity = 0;
    for (skm_job_report report; skm_control_job_at(control, out->n_jobs, now_ms, &report);) {
        SKM_TRY(append_copy(&out->jobs, &out->n_jobs, &capacity, &report.status, error));
    }
    return SKM_OK;
}

static skm_status add_ended_jobs(const skm_control *control, Skm__StatusReply *out, skm_error *error) {
    size_t capacity = 0;
    for (const Skm__JobStatus *job; (job = skm_control_ended_at(control, out->n_ended_jobs)) != NULL;) {
        SKM_TRY(append_copy(&out->ended_jobs, &out->n_ended_jobs, &capacity, job, error));
    }
    return SKM_OK;
}

static skm_status add_sketches(skm_named *named, const char *after, size_t limit, uint64_t now_ms,
                               Skm__StatusReply *out, skm_error *error) {
    size_t capacity = 0;
    for (skm_named_view view; skm_named_next(named, after, now_ms, &view); after = view.name) {
        if (out->n_sketches == limit) {
            out->more = true;
            break;
        }
        skm_info_message message;
        message.info = (Skm__SketchInfo)SKM__SKETCH_INFO__INIT;
        message.info.name = (char *)view.name;
        message.info.id = view.id;
        message.info.senders = view.senders;
        message.info.stale = !skm_named_describe(named, &view, &message.description);
        skm_info_encode(&message);
        SKM_TRY(append_copy(&out->sketches, &out->n_sketches, &capacity, &message.info, error));
    }
    return SKM_OK;
}

skm_status skm_monitor_report(skm_monitor *monitor, const char *after, size_t limit, uint64_t now_ms,
                              Skm__StatusReply **out, skm_error *error) {
    skm_named_totals totals = skm_named_totals_of(monitor->named);
    Skm__StatusReply summary = SKM__STATUS_REPLY__INIT;
    summary.release = (char *)skm_version();
    summary.uptime_ms = monitor->started ? now_ms - monitor->started_ms : 0;
    summary.durable = totals.durable;
    summary.memory = totals.memory;
    summary.memory_limit = totals.memory_limit;
    summary.keys_pushed = totals.keys_pushed;
    summary.keys_read = skm_jobs_keys_read(monitor->jobs);
    SKM_TRY(skm_message_copy(&summary, out, error));
    skm_status status = add_workers(monitor->jobs, now_ms, *out, error);
    if (status == SKM_OK) {
        status = add_jobs(monitor->control, now_ms, *out, error);
    }
    if (status == SKM_OK && *after == '\0') {
        status = add_ended_jobs(monitor->control, *out, error);
    }
    if (status == SKM_OK) {
        status = add_sketches(monitor->named, after, limit, now_ms, *out, error);
    }
    if (status != SKM_OK) {
        skm_message_free(*out);
        *out = NULL;
    }
    return status;
}

static void send_report(const skm_monitor *monitor, const skm_caller *caller, Skm__StatusReply *report) {
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.body_case = SKM__REPLY__BODY_STATUS;
    reply.status = report;
    monitor->io.reply(monitor->io.context, caller, &reply, (skm_bytes){0});
}

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    (void)payload;
    skm_monitor *monitor = state;
    Skm__StatusReply *report = NULL;
    SKM_TRY(skm_monitor_report(monitor, request->status->after, PAGE_SKETCHES, now_ms, &report, error));
    if (skm_named_scanning(monitor->named) && monitor->waiter_count < WAITERS_MAX) {
        waiter *later = &monitor->waiters[monitor->waiter_count++];
        *later = (waiter){.caller = *caller, .until_ms = now_ms + CELL_STATS_WAIT_MS};
        snprintf(later->after, sizeof later->after, "%s", request->status->after);
    } else {
        send_report(monitor, caller, report);
    }
    skm_message_free(report);
    return SKM_OK;
}

static bool tick(void *state, uint64_t now_ms) {
    skm_monitor *monitor = state;
    if (!monitor->started) {
        monitor->started = true;
        monitor->started_ms = now_ms;
    }
    const waiter *first = &monitor->waiters[0];
    if (monitor->waiter_count != 0 && (now_ms >= first->until_ms || !skm_named_scanning(monitor->named))) {
        Skm__StatusReply *report = NULL;
        if (skm_monitor_report(monitor, first->after, PAGE_SKETCHES, now_ms, &report, NULL) == SKM_OK) {
            send_report(monitor, &first->caller, report);
            skm_message_free(report);
        }
        memmove(monitor->waiters, monitor->waiters + 1, --monitor->waiter_count * sizeof *first);
    }
    return monitor->waiter_count != 0;
}

skm_status skm_monitor_new(skm_named *named, skm_jobs *jobs, skm_control *control, skm_service_io io,
                           skm_monitor **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->named = named;
    (*out)->jobs = jobs;
    (*out)->control = control;
    (*out)->io = io;
    return SKM_OK;
}

void skm_monitor_destroy(skm_monitor **monitor) {
    free(*monitor);
    *monitor = NULL;
}

skm_service skm_monitor_service(skm_monitor *monitor) {
    return (skm_service){
        .accepts = SKM__REQUEST__BODY_STATUS, .handle = handle, .tick = tick, .state = monitor};
}
