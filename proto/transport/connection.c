#include "proto/transport/connection.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>

#include "proto/transport/limits.h"
#include "proto/transport/socket.h"

enum {
    WATCHED_EVENTS = ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_HANDSHAKE_SUCCEEDED |
                     ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL
};

static bool use_keys(void *socket, const skm_keys *keys) {
    const size_t size = SKM_CURVE_KEY_BYTES;
    return zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, keys->peers.items[0].key.bytes, size) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, keys->public_key.bytes, size) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, keys->secret_key.bytes, size) == 0;
}

static skm_status dial(skm_connection *connection, void *context, const skm_address *address,
                       const skm_keys *keys, skm_error *error) {
    /* TCP's own retries back off to minutes, so a fresh call is the quick way out of a healed partition.
     * ZeroMQ's heartbeats would cut a healthy peer that is slow to read. */
    const skm_socket_setting settings[] = {{ZMQ_IPV6, address->ipv6},
                                           {ZMQ_SNDHWM, 2 * SKM_LINK_CREDIT},
                                           {ZMQ_RCVHWM, 2 * SKM_LINK_CREDIT},
                                           {ZMQ_RECONNECT_IVL, 50},
                                           {ZMQ_RECONNECT_IVL_MAX, 400},
                                           {ZMQ_CONNECT_TIMEOUT, 2500},
                                           {ZMQ_TCP_MAXRT, 6000},
                                           {0}};
    /* A monitor whose queue is full blocks libzmq's thread. */
    const skm_socket_setting unbounded[] = {{ZMQ_RCVHWM, 0}, {0}};
    static atomic_ulong serial;
    char monitor[48];
    snprintf(monitor, sizeof monitor, "inproc://monitor-%lu", atomic_fetch_add(&serial, 1));

    SKM_TRY(skm_socket_open(context, ZMQ_DEALER, settings, &connection->socket, error));
    SKM_TRY(skm_socket_open(context, ZMQ_PAIR, unbounded, &connection->monitor, error));
    if ((keys != NULL && !use_keys(connection->socket, keys)) ||
        zmq_connect(connection->monitor, monitor) != 0 ||
        zmq_socket_monitor(connection->socket, monitor, WATCHED_EVENTS) != 0 ||
        zmq_connect(connection->socket, address->text) != 0) {
        return skm_fail_zmq(error, address->text);
    }
    return SKM_OK;
}

skm_status skm_connection_open(skm_connection *connection, void *context, const skm_address *address,
                               const skm_keys *keys, skm_error *error) {
    connection->state = SKM_CONNECTION_DIALLING;
    skm_status status = dial(connection, context, address, keys, error);
    if (status != SKM_OK) {
        skm_connection_close(connection);
    }
    return status;
}

static skm_connection_state state_after(skm_connection_state state, skm_bytes event) {
    uint16_t what;
    memcpy(&what, event.data, sizeof what);
    switch (what) {
    case ZMQ_EVENT_CONNECTED:
        return SKM_CONNECTION_HANDSHAKING;
    case ZMQ_EVENT_HANDSHAKE_SUCCEEDED:
        return SKM_CONNECTION_OPEN;
    case ZMQ_EVENT_HANDSHAKE_FAILED_AUTH:
        return SKM_CONNECTION_REFUSED;
    case ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL:
        if (skm_load32(event.data + sizeof what) == ZMQ_PROTOCOL_ERROR_ZMTP_MECHANISM_MISMATCH) {
            return SKM_CONNECTION_MISMATCHED;
        }
        break;
    default:
        break;
    }
    return state == SKM_CONNECTION_OPEN ? SKM_CONNECTION_BROKEN : SKM_CONNECTION_HUNG_UP;
}

void skm_connection_wait(skm_connection *connection, uint64_t longest_ms) {
    if (connection->socket == NULL) {
        poll(NULL, 0, (int)longest_ms);
        return;
    }
    zmq_pollitem_t items[] = {{connection->monitor, 0, ZMQ_POLLIN, 0},
                              {connection->socket, 0, ZMQ_POLLIN, 0}};
    if (zmq_poll(items, SKM_LENGTH(items), (long)longest_ms) <= 0 || items[0].revents == 0) {
        return;
    }
    skm_frames event = {0};
    while (connection->state <= SKM_CONNECTION_OPEN && skm_frames_receive(connection->monitor, &event)) {
        connection->state = state_after(connection->state, skm_frames_at(&event, 0));
    }
    skm_frames_release(&event);
}

void skm_connection_close(skm_connection *connection) {
    if (connection->socket != NULL) {
        zmq_socket_monitor(connection->socket, NULL, 0);
    }
    skm_socket_close(&connection->socket);
    skm_socket_close(&connection->monitor);
}
