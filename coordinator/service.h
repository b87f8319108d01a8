/* The coordinator's logic is a set of state machines. Requests, finished tasks and the time go in; replies
 * and tasks come out through an skm_service_io. The server has the real one, and simulations bring their own.
 */
#ifndef SKM_COORDINATOR_SERVICE_H
#define SKM_COORDINATOR_SERVICE_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "envelope.pb-c.h"

/* Where a reply goes. Copy it to answer later. */
typedef struct skm_caller {
    uint8_t route[31];
    uint8_t route_size;
    uint64_t request_id;
    bool may_write; /* false for a reader's key */
} skm_caller;

/* Each queue has a thread, which runs its tasks one at a time, in order. */
typedef enum skm_task_queue {
    SKM_TASK_QUEUE_JOBS,
    SKM_TASK_QUEUE_SCRATCH,
    SKM_TASK_QUEUE_LOG,
    SKM_TASK_QUEUE_SNAPSHOT,
    SKM_TASK_QUEUE_TRANSFER,
    SKM_TASK_QUEUE_COUNT
} skm_task_queue;

/* Slow work, kept off the thread that answers requests. Embed it in a struct with the work's data. */
typedef struct skm_task {
    void (*run)(struct skm_task *task);                   /* on the task queue's thread */
    void (*done)(struct skm_task *task, uint64_t now_ms); /* back on the service's; may free the task */
    struct skm_task *next;                                /* for the queue's use */
} skm_task;

typedef struct skm_service_io {
    /* Fills in the id and copies what it needs. A reply may be lost: the caller will ask again. */
    void (*reply)(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload);
    /* `done` is always called, and never from within this call. */
    void (*start)(void *context, skm_task_queue queue, skm_task *task);
    void *context;
} skm_service_io;

static inline void skm_service_refuse(skm_service_io io, const skm_caller *caller, const skm_error *cause) {
    Skm__Failure failure = SKM__FAILURE__INIT;
    failure.status = cause->status;
    failure.message = (char *)cause->message;
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.body_case = SKM__REPLY__BODY_FAILURE;
    reply.failure = &failure;
    io.reply(io.context, caller, &reply, (skm_bytes){0});
}

typedef struct skm_service {
    Skm__Request__BodyCase accepts;
    /* Borrows the request and payload. The server sends a failure as the reply; otherwise the service
     * replies, now or later. */
    skm_status (*handle)(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error);
    /* Called between requests, at least ten times a second. Returns true to be called again at once, which
     * is how long work is done in slices. May be NULL. */
    bool (*tick)(void *state, uint64_t now_ms);
    void *state;
} skm_service;

#endif
