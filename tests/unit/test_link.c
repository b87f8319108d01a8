/* A link against a real server: order, loss, restarts, and why a coordinator is silent. */
#include <stdio.h>

#include "proto/transport/endpoint.h"
#include "proto/transport/keys.h"
#include "tests/unit/echo_server.h"
#include "tests/unit/unit.h"

static const char ANY_PORT[] = "tcp://127.0.0.1:*";

typedef struct key_set {
    char text[SKM_ROLE_COUNT][512];
} key_set;

static key_set format_keys(skm_keys keys[SKM_ROLE_COUNT]) {
    key_set set;
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        skm_buffer text = {0};
        assert_ok(skm_keys_format(&keys[role], &text, NULL));
        snprintf(set.text[role], sizeof set.text[role], "%s", (char *)text.data);
        skm_buffer_release(&text);
    }
    return set;
}

static key_set fresh_keys(void) {
    skm_keys keys[SKM_ROLE_COUNT] = {0};
    assert_ok(skm_keys_generate(keys, NULL));
    key_set set = format_keys(keys);
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        skm_keys_release(&keys[role]);
    }
    return set;
}

static void replies_come_in_the_order_asked(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, (skm_server_options){.endpoint = ANY_PORT});
    skm_link *link = echo_link(skm_server_endpoint(echo.server), NULL);
    const char *texts[SKM_LINK_CREDIT] = {"H", "second", "", "fourth"};
    for (size_t i = 0; i < SKM_LINK_CREDIT; i++) {
        assert_ok(echo_send(link, texts[i], NULL));
    }
    for (size_t i = 0; i < SKM_LINK_CREDIT; i++) {
        assert_int_equal(skm_link_pending(link), SKM_LINK_CREDIT - i);
        assert_ok(echo_receive(link, texts[i], NULL));
    }
    skm_link_close(&link);
    skm_server_destroy(&echo.server);
}

static void a_failure_forgets_the_rest_and_leaves_the_link_usable(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, (skm_server_options){.endpoint = ANY_PORT});
    skm_link *link = echo_link(skm_server_endpoint(echo.server), NULL);
    skm_error error;
    assert_ok(echo_send(link, "F caf\xc3\xa9 \xff", NULL));
    assert_ok(echo_send(link, "forgotten", NULL));
    echo_receive(link, "", &error);
    assert_error(&error, SKM_ERROR_NOT_FOUND, "F caf\xc3\xa9 ?");
    assert_int_equal(skm_link_pending(link), 0);
    echo_call(link, "B", &error);
    assert_error(&error, SKM_ERROR_LIMIT, "a reply of");
    assert_ok(echo_call(link, "next", NULL));
    skm_link_close(&link);
    skm_server_destroy(&echo.server);
}

static void the_largest_frame_passes_with_keys_and_a_larger_is_refused(void **state) {
    (void)state;
    key_set keys = fresh_keys();
    echo_server echo = {0};
    echo_start(&echo,
               (skm_server_options){.endpoint = ANY_PORT, .key_text = keys.text[SKM_ROLE_COORDINATOR]});
    skm_link *link = echo_link(skm_server_endpoint(echo.server), keys.text[SKM_ROLE_WRITER]);
    static char text[SKM_FRAME_MAX + 2];
    memset(text, 'x', SKM_FRAME_MAX + 1);
    assert_int_equal(echo_call(link, text, NULL), SKM_ERROR_LIMIT);
    assert_ok(echo_call(link, text + 1, NULL));
    skm_link_close(&link);
    skm_server_destroy(&echo.server);
}

static void a_dropped_request_is_sent_again(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, (skm_server_options){.endpoint = ANY_PORT});
    skm_link *link = echo_link(skm_server_endpoint(echo.server), NULL);
    assert_ok(echo_call(link, "I", NULL));
    assert_true(echo.requests >= 2);
    skm_link_close(&link);
    skm_server_destroy(&echo.server);
}

static void a_restarted_server_gets_what_is_pending_and_nothing_forgotten(void **state) {
    (void)state;
    echo_server first = {0};
    echo_start(&first, (skm_server_options){.endpoint = ANY_PORT});
    char endpoint[SKM_ENDPOINT_BYTES];
    snprintf(endpoint, sizeof endpoint, "%s", skm_server_endpoint(first.server));
    skm_link *link = echo_link(endpoint, NULL);
    assert_ok(echo_send(link, "I", NULL));
    echo_await_requests(&first, 1);
    skm_server_destroy(&first.server);

    echo_server second = {.ignored = true};
    echo_start(&second, (skm_server_options){.endpoint = endpoint});
    assert_ok(echo_receive(link, "I", NULL));
    skm_server_destroy(&second.server);

    skm_error error;
    skm_link_set_timeout(link, 300);
    echo_call(link, "forgotten", &error);
    assert_error(&error, SKM_ERROR_UNREACHABLE, endpoint);

    echo_server third = {0};
    echo_start(&third, (skm_server_options){.endpoint = endpoint});
    skm_link_set_timeout(link, ECHO_PATIENT_MS);
    assert_ok(echo_call(link, "wanted", NULL));
    assert_int_equal(third.requests, 1);
    skm_link_close(&link);
    skm_server_destroy(&third.server);
}

static bool cancel_on_third_asking(void *context) {
    return ++*(int *)context >= 3;
}

static void an_absent_coordinator_is_named_and_a_wait_can_be_cancelled(void **state) {
    (void)state;
    int asked = -1000;
    skm_link_options options = {.endpoint = "ipc:///dev/null/absent",
                                .timeout_ms = 50,
                                .cancelled = cancel_on_third_asking,
                                .context = &asked};
    skm_link *link;
    skm_error error;
    assert_ok(skm_link_open(&options, &link, NULL));
    echo_call(link, "x", &error);
    assert_error(&error, SKM_ERROR_UNREACHABLE, "no coordinator at ipc:///dev/null/absent");
    asked = 0;
    skm_link_set_timeout(link, 0);
    assert_int_equal(echo_call(link, "x", NULL), SKM_ERROR_CANCELLED);
    skm_link_close(&link);
}

/* Short waits are repeated until the link has seen enough, however slow the machine. */
static void assert_denied(echo_server *echo, const char *key_text, const char *words) {
    skm_link *link = echo_link(skm_server_endpoint(echo->server), key_text);
    skm_error error = {.status = SKM_ERROR_UNREACHABLE};
    for (uint64_t wait_ms = 300; wait_ms < ECHO_PATIENT_MS && error.status == SKM_ERROR_UNREACHABLE;
         wait_ms *= 2) {
        skm_link_set_timeout(link, wait_ms);
        assert_int_not_equal(echo_call(link, "x", &error), SKM_OK);
    }
    assert_error(&error, SKM_ERROR_DENIED, words);
    assert_int_equal(echo->requests, 0);
    skm_link_close(&link);
}

static void only_listed_keys_get_in_and_a_reader_cannot_write(void **state) {
    (void)state;
    key_set ours = fresh_keys();
    key_set theirs = fresh_keys();
    echo_server echo = {0};
    echo_start(&echo,
               (skm_server_options){.endpoint = ANY_PORT, .key_text = ours.text[SKM_ROLE_COORDINATOR]});
    assert_denied(&echo, NULL, "give --key");
    assert_denied(&echo, theirs.text[SKM_ROLE_WRITER], "another coordinator");

    const char *our_line = strstr(ours.text[SKM_ROLE_WRITER], "\ncoordinator ");
    char *their_line = strstr(theirs.text[SKM_ROLE_WRITER], "\ncoordinator ");
    require(our_line != NULL && their_line != NULL);
    memcpy(their_line, our_line, strlen(our_line) + 1);
    assert_denied(&echo, theirs.text[SKM_ROLE_WRITER], "does not list it");

    /* The coordinator's list decides, whatever a client's file calls itself. */
    char *role = strstr(ours.text[SKM_ROLE_READER], "role reader");
    require(role != NULL);
    static const char claim[] = "role writer";
    memcpy(role, claim, sizeof claim - 1);
    skm_link *reader = echo_link(skm_server_endpoint(echo.server), ours.text[SKM_ROLE_READER]);
    skm_link *writer = echo_link(skm_server_endpoint(echo.server), ours.text[SKM_ROLE_WRITER]);
    assert_ok(echo_call(reader, "read", NULL));
    assert_int_equal(echo_call(reader, "W", NULL), SKM_ERROR_DENIED);
    assert_ok(echo_call(writer, "W", NULL));
    skm_link_close(&reader);
    skm_link_close(&writer);
    skm_server_destroy(&echo.server);
}

static void a_key_is_refused_by_a_coordinator_without_keys(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, (skm_server_options){.endpoint = ANY_PORT});
    key_set keys = fresh_keys();
    assert_denied(&echo, keys.text[SKM_ROLE_WRITER], "runs without keys");
    skm_server_destroy(&echo.server);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replies_come_in_the_order_asked),
        cmocka_unit_test(a_failure_forgets_the_rest_and_leaves_the_link_usable),
        cmocka_unit_test(the_largest_frame_passes_with_keys_and_a_larger_is_refused),
        cmocka_unit_test(a_dropped_request_is_sent_again),
        cmocka_unit_test(a_restarted_server_gets_what_is_pending_and_nothing_forgotten),
        cmocka_unit_test(an_absent_coordinator_is_named_and_a_wait_can_be_cancelled),
        cmocka_unit_test(only_listed_keys_get_in_and_a_reader_cannot_write),
        cmocka_unit_test(a_key_is_refused_by_a_coordinator_without_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
