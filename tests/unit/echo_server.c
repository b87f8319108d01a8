#include "tests/unit/echo_server.h"

#include <poll.h>

#include "tests/unit/unit.h"

static void reply_with(echo_server *echo, const skm_caller *caller, skm_bytes payload) {
    Skm__StatusReply body = SKM__STATUS_REPLY__INIT;
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.body_case = SKM__REPLY__BODY_STATUS;
    reply.status = &body;
    skm_service_io host = skm_server_io(echo->server);
    host.reply(host.context, caller, &reply, payload);
}

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    (void)request, (void)now_ms;
    static uint8_t too_big[SKM_FRAME_MAX + 1];
    echo_server *echo = state;
    echo->requests++;
    int order = payload.size > 0 ? payload.data[0] : 0;
    if (order == ECHO_FAIL) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND, "%.*s", (int)payload.size, (const char *)payload.data);
    }
    if (order == ECHO_WRITE && !caller->may_write) {
        return skm_fail(error, SKM_ERROR_DENIED, "a reader");
    }
    if (order == ECHO_HOLD) {
        echo->held = *caller;
        echo->holding = true;
    } else if (order == ECHO_IGNORE && !echo->ignored) {
        echo->ignored = true;
    } else {
        reply_with(echo, caller, order == ECHO_TOO_BIG ? (skm_bytes){too_big, sizeof too_big} : payload);
        if (echo->holding) {
            reply_with(echo, &echo->held, (skm_bytes){(const uint8_t *)"H", 1});
            echo->holding = false;
        }
    }
    return SKM_OK;
}

static bool tick(void *state, uint64_t now_ms) {
    (void)now_ms;
    echo_server *echo = state;
    echo->ticks++;
    return echo->always_busy;
}

void echo_start(echo_server *echo, skm_server_options options) {
    assert_ok(skm_server_new(&options, &echo->server, NULL));
    skm_server_add(echo->server, (skm_service){SKM__REQUEST__BODY_STATUS, handle, tick, echo});
    assert_ok(skm_server_start(echo->server, NULL));
}

void echo_await_requests(echo_server *echo, unsigned count) {
    for (int waited_ms = 0; echo->requests < count; waited_ms++) {
        require(waited_ms < ECHO_PATIENT_MS);
        poll(NULL, 0, 1);
    }
}

skm_link *echo_link(const char *endpoint, const char *key_text) {
    skm_link *link;
    skm_link_options options = {.endpoint = endpoint, .key_text = key_text, .timeout_ms = ECHO_PATIENT_MS};
    assert_ok(skm_link_open(&options, &link, NULL));
    return link;
}

skm_status echo_send(skm_link *link, const char *text, skm_error *error) {
    Skm__StatusRequest body = SKM__STATUS_REQUEST__INIT;
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_STATUS;
    request.status = &body;
    return skm_link_send(link, &request, (skm_bytes){(const uint8_t *)text, strlen(text)}, error);
}

skm_status echo_receive(skm_link *link, const char *text, skm_error *error) {
    skm_link_answer answer;
    SKM_TRY(skm_link_receive(link, &answer, error));
    require(skm_bytes_compare(answer.payload.data, answer.payload.size, text, strlen(text)) == 0);
    return SKM_OK;
}

skm_status echo_call(skm_link *link, const char *text, skm_error *error) {
    SKM_TRY(echo_send(link, text, error));
    return echo_receive(link, text, error);
}

void assert_error(const skm_error *error, skm_status status, const char *words) {
    if (error->status != status || strstr(error->message, words) == NULL) {
        fail_msg("wanted status %d and '%s'; got %d and '%s'", status, words, error->status, error->message);
    }
}
