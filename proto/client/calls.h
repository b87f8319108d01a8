/* A client's state, and the requests and replies that its operations are made of. */
#ifndef SKM_PROTO_CLIENT_CALLS_H
#define SKM_PROTO_CLIENT_CALLS_H

#include <sketchmill/client.h>

#include "core/base/buffer.h"
#include "core/sketch/describe.h"
#include "proto/client/window_clock.h"
#include "proto/named.h"
#include "proto/status_pages.h"
#include "proto/transport/link.h"

enum { SKM_CLIENT_SPOOL_BYTES = 16 * 1024 * 1024 };

struct skm_client {
    skm_link *link;
    bool (*cancelled)(void *context);
    void *context;
    uint64_t last_ms;       /* the range of a window that requests ask for */
    skm_window_clock clock; /* of the sketch that it last heard about */

    /* What the last call lent to its caller. */
    skm_description description;
    SKM_ARRAY(skm_top_row) rows;
    SKM_ARRAY(skm_step_answer) steps;
    skm_sketch *pulled;
    skm_status_pages status;
};

/* Borrowed from the link until its next receive. */
typedef struct client_answer {
    const Skm__NamedReply *reply;
    skm_bytes payload;
} client_answer;

skm_status skm_client_send(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                           skm_error *error);
skm_status skm_client_receive(skm_client *client, client_answer *answer, skm_error *error);

/* Asks until the reply is not `pending`. */
skm_status skm_client_ask(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                          client_answer *answer, skm_error *error);
/* The same, and refuses a reply of another sort. */
skm_status skm_client_call(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                           Skm__NamedReply__BodyCase expected, client_answer *answer, skm_error *error);

/* Before asking a busy coordinator again. */
skm_status skm_client_pause(skm_client *client, skm_error *error);

#define client_fail_reply(error) skm_fail(error, SKM_ERROR_DATA, "the coordinator's reply makes no sense")

/* Refuses a key too long for a request. */
skm_status skm_client_check_key(const char *name, skm_key key, skm_error *error);

/* The shape in a reply's payload. */
skm_status skm_client_shape_of(const client_answer *answer, skm_shape *out, skm_error *error);
skm_status skm_client_ask_info(skm_client *client, const char *name, bool brief, client_answer *answer,
                               skm_error *error);

#endif
