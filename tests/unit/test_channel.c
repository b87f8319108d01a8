/* A worker's upload to a real server, whose one service notes what arrives. */
#include <poll.h>
#include <stdatomic.h>

#include "coordinator/server/server.h"
#include "tests/unit/unit.h"
#include "worker/job/channel.h"

enum { PATIENT_MS = 60000, TURNS_AWAITED = 3, ASSIGNMENT = 7 };

typedef struct scene {
    skm_server *server;
    unsigned turns_allowed;
    atomic_uint turns;
    atomic_size_t bytes;
} scene;

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    (void)now_ms;
    scene *seen = state;
    const Skm__JobRequest *job = request->job;
    seen->bytes += payload.size;
    if (job->body_case == SKM__JOB_REQUEST__BODY_TURN &&
        (job->turn->batch != ASSIGNMENT || ++seen->turns > seen->turns_allowed)) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "the batch is over");
    }
    Skm__JobReply body = SKM__JOB_REPLY__INIT;
    body.granted = true;
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.body_case = SKM__REPLY__BODY_JOB;
    reply.job = &body;
    skm_service_io host = skm_server_io(seen->server);
    host.reply(host.context, caller, &reply, (skm_bytes){0});
    return SKM_OK;
}

static const uint8_t part_half[SKM_JOB_CHUNK_BYTES + 1];

static skm_status write_with_a_pause(void *context, skm_writer to, skm_error *error) {
    const scene *seen = context;
    SKM_TRY(skm_write(to, part_half, sizeof part_half, error));
    for (int waited_ms = 0; seen->turns < TURNS_AWAITED && waited_ms < PATIENT_MS; waited_ms += 10) {
        poll(NULL, 0, 10);
    }
    return skm_write(to, part_half, sizeof part_half, error);
}

static skm_status ship_to(scene *seen, skm_error *error) {
    assert_ok(skm_server_new(&(skm_server_options){.endpoint = "tcp://127.0.0.1:*"}, &seen->server, NULL));
    skm_server_add(seen->server, (skm_service){SKM__REQUEST__BODY_JOB, handle, NULL, seen});
    assert_ok(skm_server_start(seen->server, NULL));
    skm_channel channel = {.lock = PTHREAD_MUTEX_INITIALIZER, .worker = 1, .assignment = ASSIGNMENT};
    skm_link_options options = {.endpoint = skm_server_endpoint(seen->server), .timeout_ms = PATIENT_MS};
    assert_ok(skm_link_open(&options, &channel.link, NULL));
    skm_status status = skm_channel_ship(&channel, SKM_MAY_PAUSE, write_with_a_pause, seen, error);
    skm_link_close(&channel.link);
    skm_server_destroy(&seen->server);
    return status;
}

static void a_worker_is_heard_while_its_upload_pauses(void **state) {
    (void)state;
    scene seen = {.turns_allowed = UINT32_MAX};
    assert_ok(ship_to(&seen, NULL));
    require(seen.turns >= TURNS_AWAITED);
    assert_int_equal(seen.bytes, 2 * sizeof part_half);
}

static void a_assignment_that_ends_in_the_pause_fails_the_upload(void **state) {
    (void)state;
    scene seen = {.turns_allowed = TURNS_AWAITED - 1};
    skm_error error;
    assert_int_equal(ship_to(&seen, &error), SKM_ERROR_CANCELLED);
    assert_string_equal(error.message, "the batch is over");
    require(seen.bytes <= SKM_JOB_CHUNK_BYTES);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_worker_is_heard_while_its_upload_pauses),
        cmocka_unit_test(a_assignment_that_ends_in_the_pause_fails_the_upload),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
