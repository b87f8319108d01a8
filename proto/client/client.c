#include <stdlib.h>
#include <time.h>

#include "proto/client/internal.h"
#include "proto/sketch_file/sketch_file.h"
#include "proto/system.h"

enum { DEFAULT_TIMEOUT_MS = 10000, PAUSE_MS = 20, HELD_MS = 100 };

skm_status skm_client_connect(const skm_link_options *options, skm_client **out, skm_error *error) {
    skm_client *client = calloc(1, sizeof *client);
    if (client == NULL) {
        return skm_fail_memory(error);
    }
    client->cancelled = options->cancelled;
    client->context = options->context;
    skm_status status = skm_link_open(options, &client->link, error);
    if (status != SKM_OK) {
        skm_client_close(&client);
    }
    *out = client;
    return status;
}

/* An empty text means none. */
static const char *given_or_variable(const char *given, const char *variable) {
    const char *text = given != NULL ? given : getenv(variable);
    return text != NULL && text[0] != '\0' ? text : NULL;
}

skm_status skm_client_open(const skm_client_options *options, skm_client **out, skm_error *error) {
    *out = NULL;
    if (options->struct_size != sizeof *options) {
        return skm_fail(error,
                        options->struct_size > sizeof *options ? SKM_ERROR_VERSION : SKM_ERROR_ARGUMENT,
                        "the options do not start from this release's SKM_CLIENT_OPTIONS");
    }
    const char *endpoint = given_or_variable(options->endpoint, "SKETCHMILL_CONNECT");
    skm_link_options link = {.endpoint = endpoint != NULL ? endpoint : SKM_DEFAULT_ENDPOINT,
                             .key_file = given_or_variable(options->key_file, "SKETCHMILL_KEY"),
                             .insecure = options->insecure != 0,
                             .timeout_ms =
                                 options->timeout_ms != 0 ? options->timeout_ms : DEFAULT_TIMEOUT_MS};
    return skm_client_connect(&link, out, error);
}

void skm_client_close(skm_client **client) {
    skm_client *self = *client;
    if (self == NULL) {
        return;
    }
    skm_link_close(&self->link);
    skm_client_forget_status(self);
    skm_sketch_destroy(&self->pulled);
    free(self->rows.items);
    free(self->status_pages.items);
    free(self->sketches.items);
    free(self);
    *client = NULL;
}

void skm_client_set_timeout(skm_client *client, uint64_t timeout_ms) {
    skm_link_set_timeout(client->link, timeout_ms);
}

skm_status skm_client_send(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                           skm_error *error) {
    SKM_TRY(skm_name_check(request->name, error));
    Skm__Request envelope = SKM__REQUEST__INIT;
    envelope.body_case = SKM__REQUEST__BODY_NAMED;
    envelope.named = request;
    return skm_link_send(client->link, &envelope, payload, error);
}

skm_status skm_client_receive(skm_client *client, client_answer *answer, skm_error *error) {
    skm_link_answer received;
    SKM_TRY(skm_link_receive(client->link, &received, error));
    *answer = (client_answer){received.reply->named, received.payload};
    return SKM_OK;
}

void skm_client_drain(skm_client *client) {
    skm_link_answer ignored;
    while (skm_link_pending(client->link) != 0) {
        skm_link_receive(client->link, &ignored, NULL);
    }
}

static skm_status check_cancelled(const skm_client *client, skm_error *error) {
    if (client->cancelled != NULL && client->cancelled(client->context)) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "stopped waiting for the coordinator");
    }
    return SKM_OK;
}

skm_status skm_client_pause(skm_client *client, skm_error *error) {
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_MS * 1000000L}, NULL);
    return check_cancelled(client, error);
}

skm_status skm_client_ask(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                          client_answer *answer, skm_error *error) {
    for (;;) {
        uint64_t asked_ms = skm_now_ms();
        SKM_TRY(skm_client_send(client, request, payload, error));
        SKM_TRY(skm_client_receive(client, answer, error));
        if (answer->reply->body_case != SKM__NAMED_REPLY__BODY_PENDING) {
            return SKM_OK;
        }
        /* A request that was held is under way, and its result must find us waiting. */
        SKM_TRY(skm_now_ms() - asked_ms < HELD_MS ? skm_client_pause(client, error)
                                                  : check_cancelled(client, error));
    }
}

skm_status skm_client_call(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                           Skm__NamedReply__BodyCase expected, client_answer *answer, skm_error *error) {
    SKM_TRY(skm_client_ask(client, request, payload, answer, error));
    return answer->reply->body_case == expected ? SKM_OK : client_fail_reply(error);
}

skm_status skm_client_shape_of(const client_answer *answer, skm_shape *out, skm_error *error) {
    skm_bytes unread = answer->payload;
    skm_sketch_header header;
    SKM_TRY(skm_sketch_read_header(skm_bytes_reader(&unread), &header, error));
    *out = header.shape;
    return SKM_OK;
}
