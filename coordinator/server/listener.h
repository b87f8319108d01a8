/* The coordinator's ROUTER, and the ZAP handler that decides who may connect to it. */
#ifndef SKM_COORDINATOR_SERVER_LISTENER_H
#define SKM_COORDINATOR_SERVER_LISTENER_H

#include "coordinator/server/options.h"
#include "proto/transport/endpoint.h"
#include "proto/transport/keys.h"
#include "proto/transport/socket.h"

/* Start from {0}, and close it even after a failure. */
typedef struct skm_listener {
    void *context;
    void *router;
    void *zap; /* call skm_listener_admit when it is readable */
    bool limits_peers;
    bool keyed;
    skm_keys keys;
    char endpoint[SKM_ENDPOINT_BYTES];
    char socket_file[SKM_HOST_MAX + 1]; /* to remove at the end, or empty */
} skm_listener;

skm_status skm_listener_open(skm_listener *listener, const skm_server_options *options, skm_error *error);
void skm_listener_close(skm_listener *listener);

/* Answers the handshakes that are waiting. */
void skm_listener_admit(skm_listener *listener);

/* Keeps this message's connection from counting as idle. */
void skm_listener_note_request(const skm_listener *listener, skm_frames *message);

/* Whether the handshake of this message's connection showed a writer. */
bool skm_listener_may_write(skm_frames *message);

#endif
