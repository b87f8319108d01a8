#include "coordinator/http/gateway.h"

#include <time.h>

#include "proto/message.h"
#include "proto/os/system.h"

enum { ROUTE_BYTES = 16 };

typedef struct skm_gateway_call {
    LIST_ENTRY(skm_gateway_call) link;
    skm_gateway *gateway;
    uint64_t id;
    uint64_t began_ms;
    Skm__Request request;

    /* Under the gateway's lock. */
    bool told_to_ask_again;
    Skm__NamedReply *reply;
    skm_error failure;
} call;

void skm_gateway_init(skm_gateway *gateway, skm_server *server, uint64_t timeout_ms) {
    *gateway = (skm_gateway){.server = server,
                             .timeout_ms = timeout_ms,
                             .route_prefix = skm_fresh_id(),
                             .run_id = skm_fresh_id(),
                             .lock = PTHREAD_MUTEX_INITIALIZER,
                             .changed = PTHREAD_COND_INITIALIZER};
}

static bool is_settled(const call *asked) {
    return asked->reply != NULL || asked->failure.status != SKM_OK;
}

static void settle(call *asked, const Skm__Reply *reply) {
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        skm_error_set(&asked->failure, (skm_status)reply->failure->status, "%s", reply->failure->message);
    } else if (reply->named->body_case == SKM__NAMED_REPLY__BODY_PENDING) {
        asked->told_to_ask_again = true;
    } else {
        skm_message_copy(reply->named, &asked->reply, &asked->failure);
    }
}

static void route_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    skm_gateway *gateway = context;
    if (caller->route_size != ROUTE_BYTES || skm_load64(caller->route) != gateway->route_prefix) {
        skm_service_io io = skm_server_io(gateway->server);
        io.reply(io.context, caller, reply, payload);
        return;
    }
    pthread_mutex_lock(&gateway->lock);
    call *asked = NULL;
    LIST_FOREACH(asked, &gateway->calls, link) {
        if (asked->id == caller->request_id && !is_settled(asked)) {
            settle(asked, reply);
        }
    }
    pthread_cond_broadcast(&gateway->changed);
    pthread_mutex_unlock(&gateway->lock);
}

static void start_task(void *context, skm_task_queue queue, skm_task *task) {
    const skm_gateway *gateway = context;
    skm_service_io io = skm_server_io(gateway->server);
    io.start(io.context, queue, task);
}

skm_service_io skm_gateway_io(skm_gateway *gateway) {
    return (skm_service_io){route_reply, start_task, gateway};
}

void skm_gateway_close(skm_gateway *gateway) {
    pthread_mutex_lock(&gateway->lock);
    gateway->closed = true;
    pthread_cond_broadcast(&gateway->changed);
    pthread_mutex_unlock(&gateway->lock);
}

static void hand_in(void *context, uint64_t now_ms) {
    call *asked = context;
    skm_gateway *gateway = asked->gateway;
    skm_caller caller = {.route_size = ROUTE_BYTES, .request_id = asked->id};
    skm_store64(caller.route, gateway->route_prefix);
    skm_store64(caller.route + sizeof gateway->route_prefix, asked->id);
    skm_service service = skm_named_service(gateway->named);
    skm_error error;
    if (service.handle(service.state, &caller, &asked->request, (skm_bytes){0}, now_ms, &error) != SKM_OK) {
        pthread_mutex_lock(&gateway->lock);
        asked->failure = error;
        pthread_mutex_unlock(&gateway->lock);
    }
}

/* The functions from here to skm_gateway_ask hold the lock. */

/* False if nothing has changed for a second. */
static bool await_change(skm_gateway *gateway) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += 1;
    return pthread_cond_timedwait(&gateway->changed, &gateway->lock, &until) == 0;
}

static bool is_waiting(const call *asked) {
    const skm_gateway *gateway = asked->gateway;
    return !is_settled(asked) && !gateway->closed && skm_now_ms() - asked->began_ms < gateway->timeout_ms;
}

/* Lists share a sketch's queue with its merges. Going one at a time, they put a merge off by one at most. */
static bool is_behind_another(const call *asked) {
    const Skm__NamedRequest *own = asked->request.named;
    for (const call *elder = LIST_NEXT(asked, link); elder != NULL; elder = LIST_NEXT(elder, link)) {
        const Skm__NamedRequest *other = elder->request.named;
        if (other->body_case == own->body_case && strcmp(other->name, own->name) == 0) {
            return own->body_case == SKM__NAMED_REQUEST__BODY_TOP;
        }
    }
    return false;
}

static void ask_once(call *asked) {
    skm_gateway *gateway = asked->gateway;
    asked->told_to_ask_again = false;
    pthread_mutex_unlock(&gateway->lock);
    skm_server_visit(gateway->server, hand_in, asked);
    pthread_mutex_lock(&gateway->lock);
    /* A crowded service says "ask again" at once; that gets a pause, so as not to spin. */
    const bool crowded = asked->told_to_ask_again;
    for (bool changed = true; changed && is_waiting(asked) && (crowded || !asked->told_to_ask_again);) {
        changed = await_change(gateway);
    }
}

skm_status skm_gateway_ask(skm_gateway *gateway, Skm__NamedRequest *request, Skm__NamedReply **out,
                           skm_error *error) {
    call asked = {.gateway = gateway, .request = SKM__REQUEST__INIT};
    asked.request.body_case = SKM__REQUEST__BODY_NAMED;
    asked.request.named = request;
    asked.began_ms = skm_now_ms();
    pthread_mutex_lock(&gateway->lock);
    asked.id = ++gateway->last_call_id;
    LIST_INSERT_HEAD(&gateway->calls, &asked, link);
    while (is_waiting(&asked)) {
        if (is_behind_another(&asked)) {
            await_change(gateway);
        } else {
            ask_once(&asked);
        }
    }
    const bool closed = gateway->closed;
    LIST_REMOVE(&asked, link);
    pthread_cond_broadcast(&gateway->changed);
    pthread_mutex_unlock(&gateway->lock);

    *out = asked.reply;
    if (asked.reply != NULL) {
        return SKM_OK;
    }
    if (asked.failure.status != SKM_OK) {
        return skm_fail(error, asked.failure.status, "%s", asked.failure.message);
    }
    if (closed) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "the coordinator is stopping");
    }
    return skm_fail(error, SKM_ERROR_UNREACHABLE, "@%s is busy; try again shortly", request->name);
}
