#include "coordinator/server/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "coordinator/server/descriptors.h"
#include "proto/transport/link.h"

/* The frames of a ZAP request (ZeroMQ RFC 27). */
enum { ZAP_VERSION = 0, ZAP_REQUEST_ID = 1, ZAP_CLIENT_KEY = 6 };
enum { HANDSHAKES_A_TURN = 64, LOCK_TRIES = 100, LOCK_PAUSE_MS = 10 };

static const char ZAP_DOMAIN[] = "sketchmill";

static skm_bytes bytes_of(const char *text) {
    return (skm_bytes){(const uint8_t *)text, strlen(text)};
}

static const char *user_for(const skm_listener *listener, skm_bytes client_key) {
    if (!listener->keyed) {
        return skm_role_name(SKM_ROLE_WRITER);
    }
    const skm_peer *peer = skm_keys_find_peer(&listener->keys, client_key);
    return peer != NULL ? skm_role_name(peer->role) : NULL;
}

void skm_listener_admit(skm_listener *listener) {
    skm_frames request = {0};
    for (int i = 0; i < HANDSHAKES_A_TURN && skm_frames_receive(listener->zap, &request); i++) {
        const char *user = user_for(listener, skm_frames_at(&request, ZAP_CLIENT_KEY));
        skm_bytes reply[] = {skm_frames_at(&request, ZAP_VERSION),   skm_frames_at(&request, ZAP_REQUEST_ID),
                             bytes_of(user != NULL ? "200" : "400"), bytes_of(""),
                             bytes_of(user != NULL ? user : ""),     bytes_of("")};
        skm_frames_send(listener->zap, reply, SKM_LENGTH(reply));
    }
    skm_frames_release(&request);
}

void skm_listener_note_request(const skm_listener *listener, skm_frames *message) {
    if (listener->limits_peers && message->count > 1) {
        skm_peer_limit_heard(zmq_msg_get(&message->kept[1], ZMQ_SRCFD));
    }
}

/* A peer may send metadata of this name, but the handler always sets it, and the handler's wins. */
bool skm_listener_may_write(skm_frames *message) {
    const char *user = message->count > 1 ? zmq_msg_gets(&message->kept[1], "User-Id") : NULL;
    return user != NULL && strcmp(user, skm_role_name(SKM_ROLE_WRITER)) == 0;
}

/* The handler is bound first, since without one libzmq admits every key. It serves a coordinator without
 * keys too: that turns away peers of ZMTP 1.0, which a web page's request to loopback can pass for. */
static skm_status open_sockets(skm_listener *listener, bool ipv6, skm_error *error) {
    /* The marks count messages for each peer. The inbound one is the least, so that what a busy
     * coordinator has not read waits with its senders: libzmq keeps one place for good for the ZAP user. */
    const skm_socket_setting settings[] = {{ZMQ_IPV6, ipv6},
                                           {ZMQ_ROUTER_MANDATORY, 1},
                                           {ZMQ_RCVHWM, 2},
                                           {ZMQ_SNDHWM, 4 * SKM_LINK_CREDIT},
                                           {ZMQ_BACKLOG, 4096},
                                           {ZMQ_LINGER, 100},
                                           {ZMQ_TCP_KEEPALIVE, 1},
                                           {ZMQ_TCP_KEEPALIVE_IDLE, 60},
                                           {ZMQ_TCP_KEEPALIVE_INTVL, 10},
                                           {ZMQ_TCP_MAXRT, 120000},
                                           {listener->keyed ? ZMQ_CURVE_SERVER : 0, 1},
                                           {0}};
    SKM_TRY(skm_context_open(&listener->context, error));
    SKM_TRY(skm_socket_open(listener->context, ZMQ_REP, &(skm_socket_setting){0}, &listener->zap, error));
    SKM_TRY(skm_socket_open(listener->context, ZMQ_ROUTER, settings, &listener->router, error));
    if (zmq_bind(listener->zap, "inproc://zeromq.zap.01") != 0 ||
        zmq_setsockopt(listener->router, ZMQ_ZAP_DOMAIN, ZAP_DOMAIN, strlen(ZAP_DOMAIN)) != 0 ||
        (listener->keyed && zmq_setsockopt(listener->router, ZMQ_CURVE_SECRETKEY,
                                           listener->keys.secret_key.bytes, SKM_CURVE_KEY_BYTES) != 0)) {
        return skm_fail_zmq(error, "cannot set up the socket");
    }
    return SKM_OK;
}

static skm_status fail_in_use(skm_error *error) {
    return skm_fail(error, SKM_ERROR_IO, "the address is in use, perhaps by another coordinator");
}

static skm_status bind_router(skm_listener *listener, const skm_address *address, skm_error *error) {
    size_t size = sizeof listener->endpoint;
    if (zmq_bind(listener->router, address->text) == 0 &&
        zmq_getsockopt(listener->router, ZMQ_LAST_ENDPOINT, listener->endpoint, &size) == 0) {
        return SKM_OK;
    }
    return zmq_errno() == EADDRINUSE ? fail_in_use(error)
                                     : skm_fail(error, SKM_ERROR_IO, "%s", zmq_strerror(zmq_errno()));
}

/* libzmq would replace whatever is at the path. Only a socket that nothing listens on may go. */
static skm_status check_path_is_free(const char *path, skm_error *error) {
    struct stat found;
    if (lstat(path, &found) != 0) {
        return SKM_OK;
    }
    if (!S_ISSOCK(found.st_mode)) {
        return skm_fail(error, SKM_ERROR_IO, "a file that is not a socket is in the way");
    }
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, path, strlen(path));
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0) {
        return skm_fail_errno(error, "cannot open a socket");
    }
    bool stale = connect(probe, (struct sockaddr *)&address, sizeof address) != 0 && errno == ECONNREFUSED;
    close(probe);
    return stale ? SKM_OK : fail_in_use(error);
}

/* A brief lock on the folder keeps two coordinators that start together from both finding the path free. */
static skm_status bind_path(skm_listener *listener, const skm_endpoint *endpoint, const skm_address *address,
                            skm_error *error) {
    skm_endpoint copy = *endpoint;
    int folder = open(dirname(copy.place), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; folder >= 0 && i < LOCK_TRIES && flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EAGAIN;
         i++) {
        poll(NULL, 0, LOCK_PAUSE_MS);
    }
    skm_status status = check_path_is_free(endpoint->place, error);
    if (status == SKM_OK) {
        status = bind_router(listener, address, error);
    }
    if (status == SKM_OK) {
        memcpy(listener->socket_file, endpoint->place, sizeof listener->socket_file);
    }
    if (folder >= 0) {
        flock(folder, LOCK_UN);
        close(folder);
    }
    return status;
}

static skm_status bind_to(skm_listener *listener, const skm_endpoint *endpoint, const skm_address *address,
                          skm_error *error) {
    return endpoint->ipc ? bind_path(listener, endpoint, address, error)
                         : bind_router(listener, address, error);
}

/* Only a monitor tells which descriptor libzmq listens on. Its event is sent before zmq_bind returns. */
static skm_status bind_and_limit(skm_listener *listener, const skm_endpoint *endpoint,
                                 const skm_address *address, const skm_notices *notices, skm_error *error) {
    static const char place[] = "inproc://listening";
    void *monitor = NULL;
    SKM_TRY(skm_socket_open(listener->context, ZMQ_PAIR, &(skm_socket_setting){0}, &monitor, error));
    bool watching = zmq_connect(monitor, place) == 0 &&
                    zmq_socket_monitor(listener->router, place, ZMQ_EVENT_LISTENING) == 0;
    skm_status status = watching ? bind_to(listener, endpoint, address, error)
                                 : skm_fail_zmq(error, "cannot watch the socket");
    skm_frames event = {0};
    if (status == SKM_OK && !skm_frames_receive(monitor, &event)) {
        status = skm_fail_zmq(error, "cannot find the listening socket");
    }
    if (status == SKM_OK) {
        int fd = (int)skm_load32(skm_frames_at(&event, 0).data + sizeof(uint16_t));
        status = skm_peer_limit_start(fd, notices, error);
    }
    listener->limits_peers = status == SKM_OK;
    skm_frames_release(&event);
    zmq_socket_monitor(listener->router, NULL, 0);
    skm_socket_close(&monitor);
    return status;
}

static skm_status listen_on(skm_listener *listener, const skm_endpoint *endpoint,
                            const skm_server_options *options, skm_error *error) {
    skm_address address;
    SKM_TRY(skm_endpoint_resolve(endpoint, true, &address, error));
    skm_descriptors_raise_limit();
    SKM_TRY(open_sockets(listener, address.ipv6, error));
    return options->limit_peers ? bind_and_limit(listener, endpoint, &address, options->notices, error)
                                : bind_to(listener, endpoint, &address, error);
}

skm_status skm_listener_open(skm_listener *listener, const skm_server_options *options, skm_error *error) {
    skm_endpoint endpoint;
    SKM_TRY(skm_endpoint_parse(options->endpoint, true, &endpoint, error));
    listener->keyed = options->key_file != NULL || options->key_text != NULL;
    if (listener->keyed) {
        SKM_TRY(skm_keys_load(options->key_file, options->key_text, true, &listener->keys, error));
    } else if (!options->insecure && !skm_endpoint_is_local(&endpoint)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "other machines could reach %s: give --key FILE (`sketchmill keygen` makes keys), or "
                        "--insecure to admit anyone",
                        options->endpoint);
    }
    skm_status status = listen_on(listener, &endpoint, options, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "cannot listen on %s", options->endpoint);
    }
    return status;
}

void skm_listener_close(skm_listener *listener) {
    if (listener->socket_file[0] != '\0') {
        unlink(listener->socket_file);
    }
    skm_socket_close(&listener->router);
    skm_socket_close(&listener->zap);
    skm_context_close(&listener->context);
    if (listener->limits_peers) {
        skm_peer_limit_end();
    }
    skm_keys_release(&listener->keys);
}
