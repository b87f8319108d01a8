/* What both ends ask of libzmq: sockets with safe settings, and whole messages. */
#ifndef SKM_PROTO_TRANSPORT_SOCKET_H
#define SKM_PROTO_TRANSPORT_SOCKET_H

#include <stdbool.h>
#include <zmq.h>

#include "core/base/bytes.h"
#include "core/base/error.h"

typedef struct skm_socket_setting {
    int option;
    int value;
} skm_socket_setting;

/* Appends ": " and the text for libzmq's last error. */
#define skm_fail_zmq(error, what) skm_fail(error, SKM_ERROR_IO, "%s: %s", what, zmq_strerror(zmq_errno()))

skm_status skm_context_open(void **out, skm_error *error);
/* Close its sockets first. */
void skm_context_close(void **context);

/* A socket that does not linger and bounds its frames, with `settings`, which end with {0}, on top. */
skm_status skm_socket_open(void *context, int type, const skm_socket_setting *settings, void **out,
                           skm_error *error);
void skm_socket_close(void **socket);

enum { SKM_FRAMES_KEPT = 7 };

/* Start from {0}. It must not move while it holds frames. */
typedef struct skm_frames {
    zmq_msg_t kept[SKM_FRAMES_KEPT];
    size_t count; /* with those that were not kept */
} skm_frames;

/* Replaces `frames` by a message that is waiting; false if there is none. */
bool skm_frames_receive(void *socket, skm_frames *frames);
/* Empty past the last frame. */
skm_bytes skm_frames_at(skm_frames *frames, size_t index);
void skm_frames_move(skm_frames *to, skm_frames *from);
void skm_frames_release(skm_frames *frames);

/* Copies and queues a message without waiting. False if the peer is gone or its queue is full. */
bool skm_frames_send(void *socket, const skm_bytes *frames, size_t count);

#endif
