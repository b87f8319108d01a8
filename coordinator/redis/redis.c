#include "coordinator/redis/redis.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "coordinator/redis/client.h"
#include "coordinator/redis/commands/table.h"
#include "coordinator/redis/limits.h"
#include "coordinator/server/descriptors.h"
#include "coordinator/server/tcp_port.h"
#include "proto/os/system.h"

enum {
    EVENTS_A_TURN = 256,
    TURN_MS = 2,
    SWEEP_EVERY_MS = 50,
    NOTICE_EVERY_MS = 10000,
    READ_BYTES = 64 * 1024,
    KEPT_BYTES = 64 * 1024,
    DESCRIPTOR_SHARE = 4
};

typedef struct connection {
    redis_client client;
    LIST_ENTRY(connection) link;
    int fd; /* -1 once closed; it is freed when its calls have ended */
    uint32_t events;
    size_t sent; /* of the output */
    bool input_ended;
    uint64_t opened_ms;
} connection;

struct skm_redis {
    redis_server server;
    const skm_notices *notices;
    skm_tcp_port port;
    int epoll;
    bool accepting;
    LIST_HEAD(, connection) connections;
    size_t most_connections;
    uint64_t last_id;
    uint64_t swept_ms;
    uint64_t quiet_until_ms;
    uint8_t received[READ_BYTES];
};

static bool watch(skm_redis *redis, int change, int fd, uint32_t events, connection *peer) {
    return epoll_ctl(redis->epoll, change, fd, &(struct epoll_event){events, {.ptr = peer}}) == 0;
}

static void set_accepting(skm_redis *redis, bool accepting) {
    if (redis->accepting != accepting) {
        redis->accepting = accepting;
        watch(redis, EPOLL_CTL_MOD, redis->port.fd, accepting ? EPOLLIN : 0, NULL);
    }
}

/* `why` is for the coordinator's log, or NULL. */
static void hang_up(skm_redis *redis, connection *peer, const char *why) {
    if (why != NULL && redis->server.now_ms >= redis->quiet_until_ms) {
        redis->quiet_until_ms = redis->server.now_ms + NOTICE_EVERY_MS;
        skm_notice(redis->notices, "closed a Redis connection: %s", why);
    }
    if (peer->fd >= 0) {
        watch(redis, EPOLL_CTL_DEL, peer->fd, 0, NULL);
        close(peer->fd);
        peer->fd = -1;
        redis->server.client_count--;
    }
    redis_client_abandon(&peer->client);
}

static void free_connection(skm_redis *redis, connection *peer) {
    hang_up(redis, peer, NULL);
    if (peer->client.is_ready) {
        TAILQ_REMOVE(&redis->server.ready, &peer->client, ready_link);
    }
    LIST_REMOVE(peer, link);
    redis_client_release(&peer->client);
    free(peer);
}

static void admit(skm_redis *redis, int fd) {
    static const char refusal[] = "-ERR max number of clients reached\r\n";
    connection *peer = redis->server.client_count < redis->most_connections ? malloc(sizeof *peer) : NULL;
    if (peer == NULL || !watch(redis, EPOLL_CTL_ADD, fd, EPOLLIN, peer)) {
        send(fd, refusal, sizeof refusal - 1, MSG_NOSIGNAL);
        close(fd);
        free(peer);
        return;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    *peer = (connection){.fd = fd, .events = EPOLLIN, .opened_ms = redis->server.now_ms};
    redis_client_init(&peer->client, &redis->server, ++redis->last_id);
    LIST_INSERT_HEAD(&redis->connections, peer, link);
    redis->server.client_count++;
}

static void accept_clients(skm_redis *redis) {
    for (int i = 0; i < EVENTS_A_TURN; i++) {
        const int fd = accept4(redis->port.fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
        if (fd < 0) {
            /* Out of descriptors, it would spin. The next sweep tries again. */
            set_accepting(redis, errno == EAGAIN || errno == ECONNABORTED || errno == EINTR);
            return;
        }
        admit(redis, fd);
    }
}

/* A client with commands still to start is read only a little ahead. */
static bool wants_input(const connection *peer) {
    const redis_client *client = &peer->client;
    return !peer->input_ended && !client->ending &&
           (client->starved || client->input.size - client->input_used < READ_BYTES);
}

static void receive(skm_redis *redis, connection *peer) {
    const ssize_t size = recv(peer->fd, redis->received, sizeof redis->received, 0);
    peer->input_ended = size == 0;
    peer->client.starved = false;
    if (size > 0 && skm_buffer_append(&peer->client.input, redis->received, (size_t)size, NULL) != SKM_OK) {
        hang_up(redis, peer, "out of memory");
    } else if (size < 0 && errno != EAGAIN && errno != EINTR) {
        hang_up(redis, peer, NULL);
    }
}

static void take_events(skm_redis *redis) {
    struct epoll_event events[EVENTS_A_TURN];
    const int count = epoll_wait(redis->epoll, events, EVENTS_A_TURN, 0);
    for (int i = 0; i < count; i++) {
        connection *peer = events[i].data.ptr;
        if (peer == NULL) {
            accept_clients(redis);
            continue;
        }
        if ((events[i].events & (EPOLLERR | EPOLLHUP)) != 0) {
            hang_up(redis, peer, NULL);
        } else if ((events[i].events & EPOLLIN) != 0 && wants_input(peer)) {
            receive(redis, peer);
        }
        redis_client_wake(&peer->client);
    }
}

/* Returns false if the connection is broken. */
static bool send_output(connection *peer) {
    skm_buffer *output = &peer->client.output.bytes;
    if (output->size == 0) {
        return true;
    }
    const ssize_t size = send(peer->fd, output->data + peer->sent, output->size - peer->sent, MSG_NOSIGNAL);
    if (size < 0) {
        return errno == EAGAIN || errno == EINTR;
    }
    peer->sent += (size_t)size;
    if (peer->sent >= output->size - peer->sent) {
        output->size -= peer->sent;
        memmove(output->data, output->data + peer->sent, output->size);
        peer->sent = 0;
    }
    if (output->size == 0 && output->capacity > KEPT_BYTES) {
        skm_buffer_release(output);
    }
    return true;
}

static void deliver(skm_redis *redis, connection *peer) {
    const redis_client *client = &peer->client;
    if (client->output.failed || !send_output(peer)) {
        hang_up(redis, peer, client->output.failed ? "out of memory" : NULL);
        return;
    }
    const size_t unread = client->output.bytes.size - peer->sent;
    const bool finished = client->ending || (peer->input_ended && client->starved);
    const uint32_t events = (wants_input(peer) ? EPOLLIN : 0) | (unread != 0 ? EPOLLOUT : 0);
    if (unread > (client->role == REDIS_STRANGER ? REDIS_STRANGER_BYTES_MAX : REDIS_UNREAD_BYTES_MAX)) {
        hang_up(redis, peer, "it left too many replies unread");
    } else if (finished && unread == 0 && STAILQ_EMPTY(&client->calls)) {
        hang_up(redis, peer, NULL);
    } else if (events != peer->events) {
        peer->events = events;
        watch(redis, EPOLL_CTL_MOD, peer->fd, events, peer);
    }
}

static void serve(skm_redis *redis, connection *peer) {
    if (!redis_client_run(&peer->client)) {
        hang_up(redis, peer, "it sent HTTP, perhaps from a web page");
    }
    if (peer->fd >= 0) {
        deliver(redis, peer);
    }
    if (peer->fd < 0 && STAILQ_EMPTY(&peer->client.calls)) {
        free_connection(redis, peer);
    }
}

/* Each ready client has at most one turn. Those that the time leaves out come first in the next tick. */
static void serve_ready(skm_redis *redis) {
    const uint64_t end_ms = skm_now_ms() + TURN_MS;
    const redis_client *last = TAILQ_LAST(&redis->server.ready, redis_client_list);
    for (bool more = last != NULL; more;) {
        redis_client *client = TAILQ_FIRST(&redis->server.ready);
        TAILQ_REMOVE(&redis->server.ready, client, ready_link);
        client->is_ready = false;
        more = client != last;
        serve(redis, (connection *)client);
        more = more && skm_now_ms() < end_ms;
    }
}

static void evict(skm_redis *redis, connection *peer, const char *why) {
    hang_up(redis, peer, why);
    redis_client_wake(&peer->client);
}

/* Returns whether the buffers were past their limit. */
static bool evict_largest(skm_redis *redis) {
    size_t bytes = 0;
    connection *largest = NULL;
    connection *peer = NULL;
    LIST_FOREACH(peer, &redis->connections, link) {
        const size_t own = peer->fd >= 0 ? redis_client_bytes(&peer->client) : 0;
        bytes += own;
        largest =
            own != 0 && (largest == NULL || own > redis_client_bytes(&largest->client)) ? peer : largest;
    }
    if (largest == NULL || bytes <= REDIS_ALL_BYTES_MAX) {
        return false;
    }
    evict(redis, largest, "the clients' buffers were past their limit, and its were the largest");
    return true;
}

static void sweep(skm_redis *redis) {
    connection *peer = NULL;
    redis->server.abandoned_bytes = 0;
    LIST_FOREACH(peer, &redis->connections, link) {
        redis->server.abandoned_bytes += peer->fd < 0 ? peer->client.call_bytes : 0;
        if (peer->fd >= 0 && peer->client.role == REDIS_STRANGER &&
            redis->server.now_ms >= peer->opened_ms + REDIS_STRANGER_MS) {
            evict(redis, peer, "it gave no password in time");
        }
    }
    while (evict_largest(redis)) {
    }
    set_accepting(redis, true);
}

static bool tick(void *state, uint64_t now_ms) {
    skm_redis *redis = state;
    redis->server.now_ms = now_ms;
    take_events(redis);
    serve_ready(redis);
    skm_named_flush(redis->server.named, now_ms);
    if (now_ms >= redis->swept_ms + SWEEP_EVERY_MS) {
        redis->swept_ms = now_ms;
        sweep(redis);
    }
    return !TAILQ_EMPTY(&redis->server.ready);
}

static skm_status choose_shapes(redis_server *server, skm_error *error) {
    skm_sketch_options filter = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    filter.capacity = server->filter_capacity;
    SKM_TRY(redis_shape_of(filter, &server->usual_filter, error));
    return redis_shape_of((skm_sketch_options)SKM_SKETCH_OPTIONS(SKM_DISTINCT), &server->usual_distinct,
                          error);
}

static skm_status set_up(skm_redis *redis, const skm_redis_options *options, skm_error *error) {
    skm_endpoint endpoint;
    SKM_TRY(choose_shapes(&redis->server, error));
    SKM_TRY(skm_tcp_port_parse("redis", options->address, &endpoint, error));
    SKM_TRY(redis_access_init(&redis->server.access, options, skm_endpoint_is_local(&endpoint), error));
    SKM_TRY(skm_tcp_port_listen("redis", &endpoint, &redis->port, error));
    redis->epoll = epoll_create1(EPOLL_CLOEXEC);
    redis->accepting = redis->epoll >= 0 && watch(redis, EPOLL_CTL_ADD, redis->port.fd, EPOLLIN, NULL);
    return redis->accepting ? SKM_OK : skm_fail_errno(error, "cannot serve %s", redis->port.url);
}

skm_status skm_redis_new(const skm_redis_options *options, skm_redis **out, skm_error *error) {
    skm_redis *redis = *out = calloc(1, sizeof *redis);
    if (redis == NULL) {
        return skm_fail_memory(error);
    }
    redis->server = (redis_server){.filter_capacity = options->filter_capacity, .tables = redis_tables};
    TAILQ_INIT(&redis->server.ready);
    redis->notices = options->notices;
    redis->port.fd = redis->epoll = -1;
    redis->most_connections = skm_min(REDIS_CONNECTIONS_MAX, skm_descriptors_allowed() / DESCRIPTOR_SHARE);
    const skm_status status = set_up(redis, options, error);
    if (status != SKM_OK) {
        skm_redis_destroy(out);
    }
    return status;
}

const char *skm_redis_url(const skm_redis *redis) {
    return redis->port.url;
}

void skm_redis_attach(skm_redis *redis, skm_named *named, skm_server *server) {
    redis->server.named = named;
    skm_server_add_front_end(server, (skm_front_end){redis->epoll, tick, redis});
}

void skm_redis_destroy(skm_redis **redis) {
    skm_redis *self = *redis;
    if (self == NULL) {
        return;
    }
    for (connection *peer = LIST_FIRST(&self->connections), *next; peer != NULL; peer = next) {
        next = LIST_NEXT(peer, link);
        free_connection(self, peer);
    }
    if (self->port.fd >= 0) {
        close(self->port.fd);
    }
    if (self->epoll >= 0) {
        close(self->epoll);
    }
    free(self);
    *redis = NULL;
}
