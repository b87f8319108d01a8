#include "proto/client/calls.h"

#include <time.h>

#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

enum { PAUSE_MS = 20, HELD_MS = 100 };

skm_status skm_client_send(skm_client *client, Skm__NamedRequest *request, skm_bytes payload,
                           skm_error *error) {
    SKM_TRY(skm_name_check(request->name, error));
    if (client->last_ms != 0) {
        request->last_ms = client->last_ms;
    }
    Skm__Request envelope = SKM__REQUEST__INIT;
    envelope.body_case = SKM__REQUEST__BODY_NAMED;
    envelope.named = request;
    return skm_link_send(client->link, &envelope, payload, error);
}

skm_status skm_client_receive(skm_client *client, client_answer *answer, skm_error *error) {
    skm_link_answer received;
    SKM_TRY(skm_link_receive(client->link, &received, error));
    *answer = (client_answer){received.reply->named, received.payload};
    const Skm__NamedWindow *window = answer->reply->window;
    client->clock = (skm_window_clock){0};
    if (window != NULL) {
        client->clock = (skm_window_clock){
            {window->window_ms, window->step_ms}, window->clock_ms, skm_read_clocks().steady_ms};
    }
    return window == NULL || skm_window_check(client->clock.window, NULL) == SKM_OK
               ? SKM_OK
               : client_fail_reply(error);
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

skm_status skm_client_ask_info(skm_client *client, const char *name, bool brief, client_answer *answer,
                               skm_error *error) {
    Skm__NamedDescribe describe = SKM__NAMED_DESCRIBE__INIT;
    describe.brief = brief;
    return skm_client_call(client, SKM_NAMED_REQUEST(name, DESCRIBE, describe, &describe), (skm_bytes){0},
                           SKM__NAMED_REPLY__BODY_INFO, answer, error);
}
