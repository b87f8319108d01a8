#include "proto/transport/socket.h"

#include <errno.h>

#include "proto/transport/limits.h"

/* libzmq counts CURVE's overhead against the limit. */
enum { FRAME_HEADROOM = 1024 };

/* A worker has a link of three sockets to each owner. */
enum { SOCKETS_MAX = 4096 };

skm_status skm_context_open(void **out, skm_error *error) {
    *out = zmq_ctx_new();
    if (*out == NULL) {
        return skm_fail_zmq(error, "cannot start ZeroMQ");
    }
    zmq_ctx_set(*out, ZMQ_MAX_SOCKETS, SOCKETS_MAX);
    return SKM_OK;
}

void skm_context_close(void **context) {
    while (*context != NULL && zmq_ctx_term(*context) != 0 && zmq_errno() == EINTR) {
    }
    *context = NULL;
}

skm_status skm_socket_open(void *context, int type, const skm_socket_setting *settings, void **out,
                           skm_error *error) {
    const int linger_ms = 0;
    const int64_t largest = SKM_FRAME_MAX + FRAME_HEADROOM;
    *out = zmq_socket(context, type);
    bool ready = *out != NULL && zmq_setsockopt(*out, ZMQ_LINGER, &linger_ms, sizeof linger_ms) == 0 &&
                 zmq_setsockopt(*out, ZMQ_MAXMSGSIZE, &largest, sizeof largest) == 0;
    for (; ready && settings->option != 0; settings++) {
        ready = zmq_setsockopt(*out, settings->option, &settings->value, sizeof settings->value) == 0;
    }
    if (!ready) {
        skm_status status = skm_fail_zmq(error, "cannot open a socket");
        skm_socket_close(out);
        return status;
    }
    return SKM_OK;
}

void skm_socket_close(void **socket) {
    if (*socket != NULL) {
        zmq_close(*socket);
        *socket = NULL;
    }
}

bool skm_frames_receive(void *socket, skm_frames *frames) {
    skm_frames_release(frames);
    for (bool more = true; more;) {
        zmq_msg_t surplus;
        zmq_msg_t *frame = frames->count < SKM_FRAMES_KEPT ? &frames->kept[frames->count] : &surplus;
        zmq_msg_init(frame);
        if (zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) < 0) {
            bool interrupted = zmq_errno() == EINTR;
            zmq_msg_close(frame);
            if (interrupted) {
                continue;
            }
            skm_frames_release(frames);
            return false;
        }
        more = zmq_msg_more(frame);
        frames->count++;
        if (frame == &surplus) {
            zmq_msg_close(frame);
        }
    }
    return true;
}

skm_bytes skm_frames_at(skm_frames *frames, size_t index) {
    if (index >= skm_min(frames->count, SKM_FRAMES_KEPT)) {
        return (skm_bytes){(const uint8_t *)"", 0};
    }
    return (skm_bytes){zmq_msg_data(&frames->kept[index]), zmq_msg_size(&frames->kept[index])};
}

void skm_frames_move(skm_frames *to, skm_frames *from) {
    skm_frames_release(to);
    for (size_t i = 0; i < skm_min(from->count, SKM_FRAMES_KEPT); i++) {
        zmq_msg_init(&to->kept[i]);
        zmq_msg_move(&to->kept[i], &from->kept[i]);
    }
    to->count = from->count;
    skm_frames_release(from);
}

void skm_frames_release(skm_frames *frames) {
    for (size_t i = 0; i < skm_min(frames->count, SKM_FRAMES_KEPT); i++) {
        zmq_msg_close(&frames->kept[i]);
    }
    frames->count = 0;
}

static bool send_frame(void *socket, zmq_msg_t *frame, bool more) {
    while (zmq_msg_send(frame, socket, ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0)) < 0) {
        if (zmq_errno() != EINTR) {
            return false;
        }
    }
    return true;
}

/* Every frame is allocated before the first is sent, or a failure would join two messages. */
bool skm_frames_send(void *socket, const skm_bytes *frames, size_t count) {
    skm_frames copies = {0};
    while (copies.count < count &&
           zmq_msg_init_size(&copies.kept[copies.count], frames[copies.count].size) == 0) {
        if (frames[copies.count].size > 0) {
            memcpy(zmq_msg_data(&copies.kept[copies.count]), frames[copies.count].data,
                   frames[copies.count].size);
        }
        copies.count++;
    }
    bool sent = copies.count == count;
    for (size_t i = 0; sent && i < count; i++) {
        sent = send_frame(socket, &copies.kept[i], i + 1 < count);
    }
    skm_frames_release(&copies);
    return sent;
}
