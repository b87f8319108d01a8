#include "coordinator/server/server.h"

#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "coordinator/server/listener.h"
#include "coordinator/server/request.h"
#include "coordinator/server/task_queues.h"
#include "core/base/units.h"
#include "proto/message.h"
#include "proto/transport/awake_clock.h"
#include "proto/transport/link.h"

enum { MOST_SERVICES = 8, TICK_MS = 50, REQUESTS_A_TURN = 64, TURN_MS = 2 };

typedef struct visitor {
    void (*visit)(void *context, uint64_t now_ms);
    void *context;
    bool done;
    struct visitor *next;
} visitor;

struct skm_server {
    /* These belong to the services' thread. */
    skm_listener listener;
    skm_service services[MOST_SERVICES];
    size_t service_count;
    skm_front_end front_end;
    skm_task_queues *task_queues;
    skm_awake_clock clock;
    skm_buffer packed_reply;

    int wake_fd;
    pthread_t thread;
    bool started;
    atomic_bool stopping;
    atomic_uint_fast64_t bytes_received;
    atomic_uint_fast64_t bytes_sent;

    pthread_mutex_t visit_lock;
    pthread_cond_t visited;
    visitor *visitors;
    bool serving;
};

static void send_packed(skm_server *server, skm_bytes route, const Skm__Reply *reply, skm_bytes payload) {
    skm_buffer *packed = &server->packed_reply;
    packed->size = 0;
    if (skm_message_pack(reply, packed, NULL) == SKM_OK) {
        skm_bytes frames[] = {route, {packed->data, packed->size}, payload};
        if (skm_frames_send(server->listener.router, frames, payload.size > 0 ? 3 : 2)) {
            server->bytes_sent += packed->size + payload.size;
        }
    }
}

static void send_failure(skm_server *server, skm_bytes route, uint64_t id, skm_status status,
                         skm_error *why) {
    Skm__Failure failure = SKM__FAILURE__INIT;
    failure.status = status;
    failure.message = why->message;
    skm_make_utf8(why->message);
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.id = id;
    reply.body_case = SKM__REPLY__BODY_FAILURE;
    reply.failure = &failure;
    send_packed(server, route, &reply, (skm_bytes){0});
}

static void io_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    skm_bytes route = {caller->route, caller->route_size};
    reply->id = caller->request_id;
    size_t largest = skm_max(skm__reply__get_packed_size(reply), payload.size);
    if (largest > SKM_FRAME_MAX) {
        skm_error error;
        skm_error_set(&error, SKM_ERROR_LIMIT, "a reply of %s is past the limit of %s",
                      skm_size_text(largest).text, skm_size_text(SKM_FRAME_MAX).text);
        send_failure(context, route, reply->id, error.status, &error);
    } else {
        send_packed(context, route, reply, payload);
    }
}

static void io_start(void *context, skm_task_queue queue, skm_task *task) {
    skm_task_queues_start(((skm_server *)context)->task_queues, queue, task);
}

static skm_status dispatch(skm_server *server, skm_frames *frames, const Skm__Request *request,
                           skm_error *error) {
    skm_bytes route = skm_frames_at(frames, 0);
    skm_caller caller = {.request_id = request->id, .may_write = skm_listener_may_write(frames)};
    if (route.size > sizeof caller.route) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a routing id may have at most %zu bytes",
                        sizeof caller.route);
    }
    memcpy(caller.route, route.data, route.size);
    caller.route_size = (uint8_t)route.size;
    for (size_t i = 0; i < server->service_count; i++) {
        const skm_service *service = &server->services[i];
        if (service->accepts == request->body_case) {
            return service->handle(service->state, &caller, request, skm_frames_at(frames, 2),
                                   skm_awake_clock_read(&server->clock), error);
        }
    }
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "this coordinator does not serve requests of that sort");
}

static void answer(skm_server *server, skm_frames *frames) {
    skm_bytes message = skm_frames_at(frames, 1);
    skm_bytes payload = skm_frames_at(frames, 2);
    server->bytes_received += message.size + payload.size;
    skm_error error;
    error.message[0] = '\0';
    uint64_t id;
    Skm__Request *request;
    skm_status status = skm_request_decode(message, payload, frames->count - 1, &id, &request, &error);
    if (status == SKM_OK) {
        status = dispatch(server, frames, request, &error);
        skm_message_free(request);
    }
    if (status != SKM_OK) {
        send_failure(server, skm_frames_at(frames, 0), id, status, &error);
    }
}

/* A turn takes several requests, or one in a queue of hundreds would wait for as many slices of a tick. */
static void answer_requests(skm_server *server) {
    skm_frames frames = {0};
    uint64_t end_ms = skm_now_ms() + TURN_MS;
    for (int i = 0; i < REQUESTS_A_TURN && skm_frames_receive(server->listener.router, &frames); i++) {
        skm_listener_note_request(&server->listener, &frames);
        answer(server, &frames);
        if (skm_now_ms() >= end_ms) {
            break;
        }
    }
    skm_frames_release(&frames);
}

static void receive_visitors(skm_server *server, bool go_on_serving) {
    pthread_mutex_lock(&server->visit_lock);
    for (visitor *waiting = server->visitors; waiting != NULL; waiting = waiting->next) {
        waiting->visit(waiting->context, skm_awake_clock_read(&server->clock));
        waiting->done = true;
    }
    server->visitors = NULL;
    server->serving = go_on_serving;
    pthread_cond_broadcast(&server->visited);
    pthread_mutex_unlock(&server->visit_lock);
}

static void serve_other_threads(skm_server *server, bool serving) {
    eventfd_t raised;
    eventfd_read(server->wake_fd, &raised);
    skm_task_queues_finish(server->task_queues, skm_awake_clock_read(&server->clock));
    receive_visitors(server, serving);
}

static bool tick(skm_server *server) {
    bool again = false;
    for (size_t i = 0; i < server->service_count; i++) {
        const skm_service *service = &server->services[i];
        if (service->tick != NULL) {
            again |= service->tick(service->state, skm_awake_clock_read(&server->clock));
        }
    }
    if (server->front_end.tick != NULL) {
        again |= server->front_end.tick(server->front_end.state, skm_awake_clock_read(&server->clock));
    }
    return again;
}

static void finish_tasks(skm_server *server, bool serving) {
    while (skm_task_queues_outstanding(server->task_queues) > 0) {
        poll(&(struct pollfd){.fd = server->wake_fd, .events = POLLIN}, 1, TICK_MS);
        serve_other_threads(server, serving);
    }
}

static void *serve(void *argument) {
    skm_server *server = argument;
    while (!server->stopping) {
        bool busy = tick(server);
        skm_awake_clock_read(&server->clock);
        zmq_pollitem_t items[] = {{server->listener.router, 0, ZMQ_POLLIN, 0},
                                  {server->listener.zap, 0, ZMQ_POLLIN, 0},
                                  {NULL, server->wake_fd, ZMQ_POLLIN, 0},
                                  {NULL, server->front_end.fd, ZMQ_POLLIN, 0}};
        zmq_poll(items, server->front_end.tick != NULL ? 4 : 3, busy ? 0 : TICK_MS);
        if (items[0].revents != 0) {
            answer_requests(server);
        }
        if (items[1].revents != 0) {
            skm_listener_admit(&server->listener);
        }
        if (items[2].revents != 0) {
            serve_other_threads(server, true);
        }
    }
    finish_tasks(server, true);
    receive_visitors(server, false);
    return NULL;
}

static skm_status set_up(skm_server *server, const skm_server_options *options, skm_error *error) {
    server->visit_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    server->visited = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    server->clock = skm_awake_clock_at(skm_now_ms());
    server->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (server->wake_fd < 0) {
        return skm_fail_errno(error, "cannot start the coordinator");
    }
    SKM_TRY(skm_listener_open(&server->listener, options, error));
    return skm_task_queues_new(server->wake_fd, &server->task_queues, error);
}

skm_status skm_server_new(const skm_server_options *options, skm_server **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = set_up(*out, options, error);
    if (status != SKM_OK) {
        skm_server_destroy(out);
    }
    return status;
}

const char *skm_server_endpoint(const skm_server *server) {
    return server->listener.endpoint;
}

bool skm_server_needs_key(const skm_server *server) {
    return server->listener.keyed;
}

skm_service_io skm_server_io(skm_server *server) {
    return (skm_service_io){io_reply, io_start, server};
}

skm_traffic skm_server_traffic(const skm_server *server) {
    return (skm_traffic){server->bytes_received, server->bytes_sent};
}

void skm_server_add(skm_server *server, skm_service service) {
    assert(!server->started && server->service_count < MOST_SERVICES);
    server->services[server->service_count++] = service;
}

void skm_server_add_front_end(skm_server *server, skm_front_end front_end) {
    assert(!server->started && server->front_end.tick == NULL);
    server->front_end = front_end;
}

skm_status skm_server_start(skm_server *server, skm_error *error) {
    pthread_mutex_lock(&server->visit_lock);
    int code = pthread_create(&server->thread, NULL, serve, server);
    server->started = server->serving = code == 0;
    pthread_mutex_unlock(&server->visit_lock);
    errno = code;
    return code == 0 ? SKM_OK : skm_fail_errno(error, "cannot start a thread");
}

void skm_server_visit(skm_server *server, void (*visit)(void *context, uint64_t now_ms), void *context) {
    pthread_mutex_lock(&server->visit_lock);
    if (server->serving) {
        visitor waiting = {visit, context, false, server->visitors};
        server->visitors = &waiting;
        eventfd_write(server->wake_fd, 1);
        while (!waiting.done) {
            pthread_cond_wait(&server->visited, &server->visit_lock);
        }
    } else {
        visit(context, skm_awake_clock_read(&server->clock));
    }
    pthread_mutex_unlock(&server->visit_lock); /* NOLINT(clang-analyzer-core.StackAddressEscape): unlisted */
}

void skm_server_stop(skm_server *server) {
    if (server == NULL || server->task_queues == NULL) {
        return;
    }
    if (server->started) {
        server->stopping = true;
        eventfd_write(server->wake_fd, 1);
        pthread_join(server->thread, NULL);
        server->started = false;
    }
    finish_tasks(server, false);
}

void skm_server_destroy(skm_server **server) {
    skm_server *ending = *server;
    if (ending == NULL) {
        return;
    }
    skm_server_stop(ending);
    skm_task_queues_destroy(&ending->task_queues);
    skm_listener_close(&ending->listener);
    skm_buffer_release(&ending->packed_reply);
    if (ending->wake_fd >= 0) {
        close(ending->wake_fd);
    }
    free(ending);
    *server = NULL;
}
