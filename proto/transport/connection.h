/* One attempt to reach the coordinator: a DEALER, and the monitor that alone can tell why it is silent.
 * A connection that ends is replaced, never reused: libzmq does not dial again after some errors, and
 * would deliver a stale queue after others. */
#ifndef SKM_PROTO_TRANSPORT_CONNECTION_H
#define SKM_PROTO_TRANSPORT_CONNECTION_H

#include "proto/transport/endpoint.h"
#include "proto/transport/keys.h"

typedef enum skm_connection_state {
    SKM_CONNECTION_DIALLING,
    SKM_CONNECTION_HANDSHAKING, /* something accepted the call */
    SKM_CONNECTION_OPEN,
    /* It has ended: */
    SKM_CONNECTION_BROKEN,     /* after it was open */
    SKM_CONNECTION_HUNG_UP,    /* during the handshake, with no reason given */
    SKM_CONNECTION_REFUSED,    /* the coordinator does not admit the key */
    SKM_CONNECTION_MISMATCHED, /* only one side has keys */
} skm_connection_state;

/* Start from {0}. */
typedef struct skm_connection {
    void *socket; /* NULL when closed */
    void *monitor;
    skm_connection_state state;
} skm_connection;

/* `keys` may be NULL. Messages may be sent at once; they wait for the handshake. */
skm_status skm_connection_open(skm_connection *connection, void *context, const skm_address *address,
                               const skm_keys *keys, skm_error *error);

/* Waits until a message arrives or `state` may have changed. A closed connection just waits. */
void skm_connection_wait(skm_connection *connection, uint64_t longest_ms);

void skm_connection_close(skm_connection *connection);

#endif
