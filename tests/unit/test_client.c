/* The public client against a real server. */
#include <stdio.h>

#include <sketchmill/client.h>

#include "coordinator/named/named.h"
#include "coordinator/server/server.h"
#include "tests/unit/workspace.h"
#include "worker/push/push.h"

#define ENDPOINT "ipc://coordinator"

typedef struct hub {
    skm_server *server;
    skm_named *named;
} hub;

static hub start_hub(void) {
    hub self;
    assert_ok(skm_server_new(&(skm_server_options){.endpoint = ENDPOINT}, &self.server, NULL));
    assert_ok(skm_named_new(&(skm_named_options){.state_dir = "state", .memory = SKM_GIB},
                            skm_server_io(self.server), &self.named, NULL));
    skm_server_add(self.server, skm_named_service(self.named));
    assert_ok(skm_server_start(self.server, NULL));
    return self;
}

static void stop_hub(hub *self) {
    skm_server_stop(self->server);
    skm_named_destroy(&self->named);
    skm_server_destroy(&self->server);
}

static skm_client *open_client(uint64_t timeout_ms) {
    skm_client_options options = SKM_CLIENT_OPTIONS;
    options.endpoint = ENDPOINT;
    options.timeout_ms = timeout_ms;
    skm_client *client = NULL;
    assert_ok(skm_client_open(&options, &client, NULL));
    return client;
}

static void a_put_sketch_answers_as_the_original_does(void **state) {
    (void)state;
    enum { KEYS = 30000 };
    static char texts[KEYS][8];
    static skm_key keys[KEYS];
    static skm_answer here[KEYS];
    static skm_answer there[KEYS];
    for (size_t i = 0; i < KEYS; i++) {
        keys[i] = (skm_key){texts[i], (size_t)snprintf(texts[i], sizeof texts[i], "k%zu", i)};
    }
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = 40000;
    options.depth = 3;
    skm_sketch *sketch = NULL;
    assert_ok(skm_sketch_new(&options, &sketch, NULL));
    assert_ok(skm_sketch_add_many(sketch, keys, NULL, KEYS, NULL));
    assert_ok(skm_sketch_query(sketch, keys, KEYS, SKM_ESTIMATOR_MIN, here, NULL));

    hub server = start_hub();
    skm_client *client = open_client(60000);
    assert_ok(skm_client_put(client, "it", sketch, NULL));
    skm_sketch_destroy(&sketch);
    assert_ok(skm_client_query(client, "it", keys, KEYS, SKM_ESTIMATOR_MIN, there, NULL));
    for (size_t i = 0; i < KEYS; i++) {
        require(here[i].value == there[i].value && here[i].lower == there[i].lower &&
                here[i].upper == there[i].upper && here[i].flags == there[i].flags);
    }
    const skm_figure *figures = NULL;
    size_t count = 0;
    assert_ok(skm_client_describe(client, "it", &figures, &count, NULL));
    require(count > 5 && strcmp(figures[0].text, "countmin") == 0);
    assert_ok(skm_client_pull(client, "it", &sketch, NULL));
    require(skm_sketch_contains(sketch, keys[KEYS - 1]));
    assert_ok(skm_client_drop(client, "it", NULL));
    assert_int_equal(skm_client_query(client, "it", keys, KEYS, SKM_ESTIMATOR_MIN, there, NULL),
                     SKM_ERROR_NOT_FOUND);
    skm_sketch_destroy(&sketch);
    skm_client_close(&client);
    stop_hub(&server);
}

static void flush_until_answered(skm_sender *sender, skm_status expected) {
    skm_status status = SKM_ERROR_UNREACHABLE;
    for (int tries = 0; tries < 200 && status == SKM_ERROR_UNREACHABLE; tries++) {
        status = skm_sender_flush(sender, NULL);
    }
    assert_int_equal(status, expected);
}

static void a_sender_keeps_its_keys_through_a_failed_flush(void **state) {
    (void)state;
    hub server = start_hub();
    skm_client *patient = open_client(60000);
    skm_client *hasty = open_client(300);
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_TOP);
    options.capacity = 10;
    assert_ok(skm_client_create(patient, "it", &options, NULL));
    skm_sender *sender = NULL;
    for (int tries = 0; skm_sender_open(hasty, "it", &sender, NULL) != SKM_OK; tries++) {
        require(tries < 200);
    }
    stop_hub(&server);
    assert_ok(skm_sketch_add(skm_sender_delta(sender), (skm_key){"a", 1}, NULL));
    assert_int_equal(skm_sender_flush(sender, NULL), SKM_ERROR_UNREACHABLE);
    assert_ok(skm_sketch_add(skm_sender_delta(sender), (skm_key){"a", 1}, NULL));
    server = start_hub();
    flush_until_answered(sender, SKM_OK);
    const skm_top_row *rows = NULL;
    size_t count = 0;
    assert_ok(skm_client_top(patient, "it", 5, &rows, &count, NULL));
    require(count == 1 && rows[0].lower == 2 && rows[0].key.length == 1);
    assert_ok(skm_client_drop(patient, "it", NULL));
    flush_until_answered(sender, SKM_ERROR_NOT_FOUND);
    skm_sender_close(&sender);
    skm_client_close(&hasty);
    skm_client_close(&patient);
    stop_hub(&server);
}

static void the_key_file_defaults_to_the_variable(void **state) {
    (void)state;
    skm_client_options options = SKM_CLIENT_OPTIONS;
    options.endpoint = "ipc://nobody";
    skm_client *client = NULL;
    skm_error error;
    setenv("SKETCHMILL_KEY", "absent.key", 1);
    skm_status status = skm_client_open(&options, &client, &error);
    unsetenv("SKETCHMILL_KEY");
    require(status != SKM_OK && strstr(error.message, "absent.key") != NULL);
}

static void one_slow_cut_does_not_hold_back_a_stream(void **state) {
    (void)state;
    assert_int_equal(skm_push_interval_ms(0), 500);
    assert_int_equal(skm_push_interval_ms(100), 800);
    assert_int_equal(skm_push_interval_ms(3000), 1000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(a_put_sketch_answers_as_the_original_does),
        workspace_test(a_sender_keeps_its_keys_through_a_failed_flush),
        workspace_test(the_key_file_defaults_to_the_variable),
        cmocka_unit_test(one_slow_cut_does_not_hold_back_a_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
