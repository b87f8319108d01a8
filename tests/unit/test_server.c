/* The server: its address, bad messages, task queues, visits and ticks. */
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "proto/message.h"
#include "proto/transport/socket.h"
#include "tests/unit/echo_server.h"
#include "tests/unit/unit.h"

#define BYTES(text) ((skm_bytes){(const uint8_t *)(text), sizeof(text) - 1})

static const skm_server_options ANY_PORT = {.endpoint = "tcp://localhost:*"};

static void assert_cannot_listen(const char *endpoint, const char *words) {
    skm_server *server;
    skm_error error;
    skm_server_new(&(skm_server_options){.endpoint = endpoint}, &server, &error);
    assert_null(server);
    assert_error(&error, SKM_ERROR_IO, words);
}

static void assert_serves(echo_server *echo) {
    skm_link *link = echo_link(skm_server_endpoint(echo->server), NULL);
    assert_ok(echo_call(link, "W", NULL));
    skm_link_close(&link);
}

static void a_port_in_use_is_refused(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, ANY_PORT);
    assert_cannot_listen(skm_server_endpoint(echo.server), "in use");
    assert_serves(&echo);
    skm_server_destroy(&echo.server);
}

static void only_a_stale_socket_file_is_replaced(void **state) {
    (void)state;
    char dir[] = "/tmp/sketchmill-test-XXXXXX";
    require(mkdtemp(dir) != NULL);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    char endpoint[128];
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", dir);
    snprintf(endpoint, sizeof endpoint, "ipc://%s", address.sun_path);

    FILE *file = fopen(address.sun_path, "w");
    require(file != NULL && fclose(file) == 0);
    assert_cannot_listen(endpoint, "not a socket");
    assert_int_equal(unlink(address.sun_path), 0);

    int stale = socket(AF_UNIX, SOCK_STREAM, 0);
    require(bind(stale, (struct sockaddr *)&address, sizeof address) == 0 && close(stale) == 0);
    echo_server echo = {0};
    echo_start(&echo, (skm_server_options){.endpoint = endpoint});
    assert_cannot_listen(endpoint, "in use");
    assert_serves(&echo);
    skm_server_destroy(&echo.server);
    assert_int_equal(rmdir(dir), 0);
}

static void assert_refused(void *dealer, const skm_bytes *frames, size_t count, uint64_t id,
                           skm_status status) {
    require(skm_frames_send(dealer, frames, count));
    require(zmq_poll(&(zmq_pollitem_t){dealer, 0, ZMQ_POLLIN, 0}, 1, ECHO_PATIENT_MS) == 1);
    skm_frames got = {0};
    Skm__Reply *reply;
    require(skm_frames_receive(dealer, &got));
    assert_ok(skm_message_unpack(&skm__reply__descriptor, skm_frames_at(&got, 0), &reply, NULL));
    require(reply->body_case == SKM__REPLY__BODY_FAILURE);
    assert_int_equal(reply->id, id);
    assert_int_equal(reply->failure->status, status);
    skm_message_free(reply);
    skm_frames_release(&got);
}

static void bad_messages_are_refused_while_it_goes_on_serving(void **state) {
    (void)state;
    echo_server echo = {0};
    echo_start(&echo, ANY_PORT);
    void *context;
    void *dealer;
    assert_ok(skm_context_open(&context, NULL));
    assert_ok(skm_socket_open(context, ZMQ_DEALER, &(skm_socket_setting){0}, &dealer, NULL));
    require(zmq_connect(dealer, skm_server_endpoint(echo.server)) == 0);

    const skm_bytes good = BYTES("\x08\x01\x10\x07\x2a\x00");
    static uint8_t large[2 * SKM_FRAME_MAX];
    assert_refused(dealer, &BYTES("\xff\xff\xff"), 1, 0, SKM_ERROR_DATA);
    assert_refused(dealer, &BYTES(""), 1, 0, SKM_ERROR_VERSION);
    assert_refused(dealer, &BYTES("\x08\x01\x10\x07\x2a\x7f"), 1, 7, SKM_ERROR_DATA);
    assert_refused(dealer, &BYTES("\x08\x02\x10\x07\xff"), 1, 7, SKM_ERROR_VERSION);
    assert_refused(dealer, &BYTES("\x08\x01\x10\x07"), 1, 7, SKM_ERROR_UNSUPPORTED);
    assert_refused(dealer, &BYTES("\x08\x01\x10\x07\x1a\x00"), 1, 7, SKM_ERROR_UNSUPPORTED);
    assert_refused(dealer, (skm_bytes[]){good, good, good, good, good, good, good}, 7, 7, SKM_ERROR_DATA);
    assert_refused(dealer, (skm_bytes[]){good, {large, SKM_FRAME_MAX + 1}}, 2, 7, SKM_ERROR_LIMIT);

    memcpy(large, good.data, good.size);
    for (size_t at = good.size; at < SKM_FRAME_MAX; at += 2) {
        large[at] = 15 << 3; /* an unknown field of two bytes */
    }
    assert_refused(dealer, &(skm_bytes){large, SKM_FRAME_MAX}, 1, 7, SKM_ERROR_LIMIT);

    require(skm_frames_send(dealer, (skm_bytes[]){good, {large, sizeof large}}, 2));
    assert_serves(&echo);
    assert_int_equal(echo.requests, 1);
    skm_socket_close(&dealer);
    skm_context_close(&context);
    skm_server_destroy(&echo.server);
}

static void a_busy_tick_and_requests_take_turns(void **state) {
    (void)state;
    echo_server echo = {.always_busy = true};
    echo_start(&echo, ANY_PORT);
    assert_serves(&echo);
    /* An idle server would need minutes for so many. */
    for (int waited_ms = 0; echo.ticks < 10000; waited_ms++) {
        require(waited_ms < ECHO_PATIENT_MS);
        poll(NULL, 0, 1);
    }
    skm_server_destroy(&echo.server);
}

enum { RELAY_LEGS = 100 };

typedef struct relay {
    skm_task task;
    skm_service_io host;
    int runs;
    int dones;
    atomic_bool finished;
} relay;

typedef struct blocker {
    skm_task task;
    relay *awaited;
    bool done;
} blocker;

static void run_leg(skm_task *task) {
    ((relay *)task)->runs++;
}

static void start_next_leg(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    relay *race = (relay *)task;
    if (++race->dones < RELAY_LEGS) {
        race->host.start(race->host.context, SKM_TASK_QUEUE_LOG, task);
    } else {
        race->finished = true;
    }
}

static void await_relay(skm_task *task) {
    for (int waited_ms = 0; !((blocker *)task)->awaited->finished && waited_ms < ECHO_PATIENT_MS;
         waited_ms++) {
        poll(NULL, 0, 1);
    }
}

static void note_done(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    ((blocker *)task)->done = ((blocker *)task)->awaited->finished;
}

static void start_both(void *context, uint64_t now_ms) {
    (void)now_ms;
    blocker *slow = context;
    skm_service_io host = slow->awaited->host;
    host.start(host.context, SKM_TASK_QUEUE_JOBS, &slow->task);
    host.start(host.context, SKM_TASK_QUEUE_LOG, &slow->awaited->task);
}

static void task_queues_run_side_by_side_and_stop_waits_for_every_task(void **state) {
    (void)state;
    for (int started = 0; started <= 1; started++) {
        skm_server *server;
        assert_ok(skm_server_new(&ANY_PORT, &server, NULL));
        require(!started || skm_server_start(server, NULL) == SKM_OK);
        relay race = {.task = {run_leg, start_next_leg, NULL}, .host = skm_server_io(server)};
        blocker slow = {.task = {await_relay, note_done, NULL}, .awaited = &race};
        skm_server_visit(server, start_both, &slow);
        skm_server_stop(server);
        assert_int_equal(race.runs, RELAY_LEGS);
        assert_int_equal(race.dones, RELAY_LEGS);
        assert_true(slow.done);
        skm_server_destroy(&server);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_in_use_is_refused),
        cmocka_unit_test(only_a_stale_socket_file_is_replaced),
        cmocka_unit_test(bad_messages_are_refused_while_it_goes_on_serving),
        cmocka_unit_test(a_busy_tick_and_requests_take_turns),
        cmocka_unit_test(task_queues_run_side_by_side_and_stop_waits_for_every_task),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
