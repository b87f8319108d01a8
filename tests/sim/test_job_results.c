/* How long finished jobs are kept, on a simulated clock. A job of no files needs no worker. */
#include "coordinator/jobs/jobs.h"
#include "coordinator/jobs/state.h"
#include "proto/job/exchange.h"
#include "tests/unit/unit.h"

enum { SECOND_MS = 1000, HOUR_MS = 3600 * SECOND_MS };

typedef struct rig {
    skm_jobs *jobs;
    uint64_t now_ms;
    SKM_ARRAY(skm_task *) tasks;
} rig;

static void ignore_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    (void)context, (void)caller, (void)reply, (void)payload;
}

static void queue_task(void *context, skm_task_queue task_queue, skm_task *task) {
    (void)task_queue;
    rig *self = context;
    assert_ok(skm_array_reserve(&self->tasks, 1, NULL));
    self->tasks.items[self->tasks.count++] = task;
}

static void pass_time(rig *self, uint64_t ms) {
    for (size_t i = 0; i < self->tasks.count; i++) {
        self->tasks.items[i]->run(self->tasks.items[i]);
        self->tasks.items[i]->done(self->tasks.items[i], self->now_ms);
    }
    self->tasks.count = 0;
    self->now_ms += ms;
    skm_jobs_service(self->jobs).tick(self->jobs, self->now_ms);
}

static skm_status ask(rig *self, Skm__JobRequest *body) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    skm_error error;
    skm_status status = skm_jobs_service(self->jobs)
                            .handle(self->jobs, &(skm_caller){.may_write = true}, &request, (skm_bytes){0},
                                    self->now_ms, &error);
    pass_time(self, 0);
    return status;
}

static void run_job(rig *self, uint64_t id, bool keeps_watching) {
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.max_key = 100;
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &read;
    spec.threshold = 1;
    spec.memory = SKM_GIB;
    Skm__Submit submit = SKM__SUBMIT__INIT;
    submit.job = id;
    submit.spec = &spec;
    submit.keeps_watching = keeps_watching;
    assert_ok(ask(self, SKM_JOB_REQUEST(SUBMIT, submit, &submit)));
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.target = id;
    assert_int_equal(ask(self, SKM_JOB_REQUEST(FETCH, fetch, &fetch)), SKM_ERROR_NOT_FOUND); /* it is empty */
}

static skm_status watch(rig *self, uint64_t id) {
    Skm__Watch message = SKM__WATCH__INIT;
    message.job = id;
    return ask(self, SKM_JOB_REQUEST(WATCH, watch, &message));
}

static size_t count_jobs(const rig *self) {
    return self->jobs->jobs.count;
}

static void dead_clients_block_nobody_and_slow_ones_keep_their_results(void **state) {
    (void)state;
    enum { WATCHING = 1, WITHOUT_HEARTBEAT, FIRST_DEAD, DEAD = 400 };
    rig self = {.now_ms = 1};
    skm_jobs_options options = {.memory = 8 * SKM_MIB, .tmp_dir = "/tmp", .seed = 1};
    assert_ok(skm_jobs_new(&options, (skm_service_io){ignore_reply, queue_task, &self}, &self.jobs, NULL));
    run_job(&self, WATCHING, true);
    run_job(&self, WITHOUT_HEARTBEAT, false);
    for (uint64_t id = FIRST_DEAD; id < FIRST_DEAD + DEAD; id++) {
        run_job(&self, id, true);
    }
    assert_int_equal(count_jobs(&self), 2 + DEAD);
    while (self.now_ms < HOUR_MS) {
        pass_time(&self, (uint64_t)5 * SECOND_MS);
        assert_ok(watch(&self, WATCHING));
        assert_true(self.now_ms < (uint64_t)11 * SECOND_MS || count_jobs(&self) <= 1 + 256);
    }
    assert_int_equal(count_jobs(&self), 2);
    assert_ok(watch(&self, WITHOUT_HEARTBEAT));
    pass_time(&self, (uint64_t)25 * HOUR_MS);
    assert_int_equal(count_jobs(&self), 0);
    skm_jobs_destroy(&self.jobs);
    free(self.tasks.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dead_clients_block_nobody_and_slow_ones_keep_their_results),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
