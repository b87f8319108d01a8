#include "tests/sim/job_world.h"

#include <stdio.h>

#include "core/base/random.h"
#include "core/count/rows.h"
#include "proto/job/exchange.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "tests/unit/unit.h"

enum { STEP_MS = 10, GIVE_UP_MS = 3600 * 1000, JOB_ID = 7, CLIENT = -1 };

typedef struct letter {
    uint64_t arrives_ms;
    int32_t worker;
    bool to_worker;
    skm_buffer message;
    skm_buffer payload;
} letter;

struct job_world {
    job_world_setup setup;
    uint64_t random;
    uint64_t now_ms;
    skm_jobs *jobs;
    simulated_worker *workers;
    SKM_ARRAY(letter) post;
    SKM_ARRAY(skm_task *) tasks;
    size_t tasks_done;
    Skm__Reply *client_reply; /* the client's link is faultless */
    skm_buffer result;
};

static bool chance(job_world *world, uint32_t percent) {
    return skm_random_below(&world->random, 100) < percent;
}

static void post(job_world *world, int32_t worker, bool to_worker, skm_bytes message, skm_bytes payload) {
    for (int copies = 1 + chance(world, world->setup.double_percent); copies > 0; copies--) {
        if (!chance(world, world->setup.loss_percent)) {
            uint64_t delay_ms =
                chance(world, 10) ? skm_random_below(&world->random, world->setup.most_delay_ms + 1) : 0;
            letter sent = {.arrives_ms = world->now_ms + delay_ms, .worker = worker, .to_worker = to_worker};
            assert_ok(skm_buffer_append(&sent.message, message.data, message.size, NULL));
            assert_ok(skm_buffer_append(&sent.payload, payload.data, payload.size, NULL));
            assert_ok(skm_array_reserve(&world->post, 1, NULL));
            world->post.items[world->post.count++] = sent;
        }
    }
}

void job_world_send(job_world *world, simulated_worker *from) {
    post(world, (int32_t)(from - world->workers), false, (skm_bytes){from->request.data, from->request.size},
         from->payload);
}

static void io_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    job_world *world = context;
    int32_t worker = (int32_t)skm_load32(caller->route);
    reply->id = caller->request_id;
    if (worker == CLIENT) {
        skm_message_free(world->client_reply);
        assert_ok(skm_message_copy(reply, &world->client_reply, NULL));
        assert_ok(skm_buffer_append(&world->result, payload.data, payload.size, NULL));
        return;
    }
    skm_buffer packed = {0};
    assert_ok(skm_message_pack(reply, &packed, NULL));
    post(world, worker, true, (skm_bytes){packed.data, packed.size}, payload);
    skm_buffer_release(&packed);
}

static void io_start(void *context, skm_task_queue task_queue, skm_task *task) {
    job_world *world = context;
    assert_true(task_queue == SKM_TASK_QUEUE_JOBS || task_queue == SKM_TASK_QUEUE_SCRATCH);
    assert_ok(skm_array_reserve(&world->tasks, 1, NULL));
    world->tasks.items[world->tasks.count++] = task;
}

static void serve(job_world *world, int32_t from, const Skm__Request *request, skm_bytes payload) {
    skm_caller caller = {.route_size = sizeof from, .request_id = request->id, .may_write = true};
    skm_store32(caller.route, (uint32_t)from);
    skm_service service = skm_jobs_service(world->jobs);
    skm_error error;
    if (service.handle(service.state, &caller, request, payload, world->now_ms, &error) != SKM_OK) {
        skm_service_refuse((skm_service_io){.reply = io_reply, .context = world}, &caller, &error);
    }
}

static void step(job_world *world);

static void client_asks(job_world *world, Skm__JobRequest *body, skm_bytes payload) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    skm_message_free(world->client_reply);
    world->client_reply = NULL;
    serve(world, CLIENT, &request, payload);
    while (world->client_reply == NULL) {
        step(world);
    }
}

job_world *job_world_new(const job_world_setup *setup) {
    job_world *world = calloc(1, sizeof *world);
    require(world != NULL);
    *world = (job_world){.setup = *setup, .random = setup->seed, .now_ms = 1};
    world->workers = calloc(setup->workers, sizeof *world->workers);
    require(world->workers != NULL);
    for (uint32_t i = 0; i < setup->workers; i++) {
        world->workers[i] = (simulated_worker){.dies_ms = JOB_WORLD_NEVER,
                                               .lease_ms = 20 + skm_random_below(&world->random, 80),
                                               .id = skm_random_next(&world->random)};
    }
    skm_jobs_options options = {.memory = 256 * SKM_MIB, .tmp_dir = "/tmp", .seed = setup->seed + 1};
    assert_ok(skm_jobs_new(&options, (skm_service_io){io_reply, io_start, world}, &world->jobs, NULL));
    return world;
}

simulated_worker *job_world_worker(job_world *world, uint32_t index) {
    return &world->workers[index];
}

static void submit(job_world *world) {
    skm_buffer listing = {0};
    for (uint32_t i = 0; i < world->setup.files; i++) {
        char path[32];
        snprintf(path, sizeof path, "/file%u", i);
        Skm__InputFile file = SKM__INPUT_FILE__INIT;
        file.path = path;
        file.size = JOB_WORLD_FILE_BYTES;
        file.divisible = i % 4 != 3;
        Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
        entry.file = &file;
        entry.identity = i;
        assert_ok(skm_listing_append(&listing, &entry, NULL));
    }
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    Skm__KeyOptions keys = SKM__KEY_OPTIONS__INIT;
    keys.ngram = 1;
    keys.lower = world->setup.lower;
    read.keys = &keys;
    read.max_key = 100;
    read.skip_errors = world->setup.skip_errors;
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &read;
    spec.threshold = JOB_WORLD_THRESHOLD;
    spec.memory = 256 * SKM_MIB;
    spec.all_threads = world->setup.workers;
    Skm__Submit message = SKM__SUBMIT__INIT;
    message.job = JOB_ID;
    message.spec = &spec;
    message.listing_bytes = listing.size;
    client_asks(world, SKM_JOB_REQUEST(SUBMIT, submit, &message), (skm_bytes){0});
    Skm__Upload upload = SKM__UPLOAD__INIT;
    upload.target = JOB_ID;
    client_asks(world, SKM_JOB_REQUEST(UPLOAD, upload, &upload), (skm_bytes){listing.data, listing.size});
    skm_buffer_release(&listing);
}

static bool is_awake(const simulated_worker *worker, uint64_t now_ms) {
    return now_ms >= worker->joins_ms && now_ms < worker->dies_ms &&
           (now_ms < worker->freezes_ms || now_ms >= worker->wakes_ms);
}

static void deliver(job_world *world, letter arrived) {
    void *message = NULL;
    assert_ok(skm_message_unpack(arrived.to_worker ? &skm__reply__descriptor : &skm__request__descriptor,
                                 (skm_bytes){arrived.message.data, arrived.message.size}, &message, NULL));
    if (!arrived.to_worker) {
        serve(world, arrived.worker, message, (skm_bytes){arrived.payload.data, arrived.payload.size});
    } else if (is_awake(&world->workers[arrived.worker], world->now_ms)) {
        simulated_worker_hear(world, &world->setup, &world->workers[arrived.worker], message, world->now_ms);
    }
    skm_message_free(message);
    skm_buffer_release(&arrived.message);
    skm_buffer_release(&arrived.payload);
}

static void run_task(job_world *world) {
    skm_task *task = world->tasks.items[world->tasks_done++];
    task->run(task);
    task->done(task, world->now_ms);
}

static void step(job_world *world) {
    world->now_ms += STEP_MS;
    for (uint32_t i = 0; i < world->setup.workers; i++) {
        if (is_awake(&world->workers[i], world->now_ms) && world->workers[i].acts_ms <= world->now_ms) {
            simulated_worker_act(world, &world->setup, &world->workers[i], world->now_ms);
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < world->post.count; i++) {
        if (world->post.items[i].arrives_ms <= world->now_ms) {
            deliver(world, world->post.items[i]);
        } else {
            world->post.items[kept++] = world->post.items[i];
        }
    }
    world->post.count = kept;
    while (world->tasks_done < world->tasks.count && chance(world, 80)) {
        run_task(world);
    }
    skm_service service = skm_jobs_service(world->jobs);
    service.tick(service.state, world->now_ms);
}

static void read_result(job_world *world, job_world_outcome *outcome) {
    const Skm__JobState *state = world->client_reply->job->state;
    outcome->notices = state->n_notices;
    outcome->files_skipped = state->skipped_files;
    outcome->records_skipped = state->skipped_records->count;
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.target = JOB_ID;
    for (uint64_t size = state->result_bytes; fetch.offset < size; fetch.offset += SKM_JOB_CHUNK_BYTES) {
        client_asks(world, SKM_JOB_REQUEST(FETCH, fetch, &fetch), (skm_bytes){0});
    }
    skm_bytes rest = {world->result.data, world->result.size};
    skm_row_reader reader = {.from = skm_bytes_reader(&rest), .order = SKM_BY_COUNT, .max_key = 100};
    skm_row row;
    uint64_t tables = 0;
    for (bool found = true;;) {
        assert_ok(skm_row_read(&reader, &row, &found, NULL));
        if (!found) {
            break;
        }
        uint64_t row_tables = skm_load64((const uint8_t *)row.key.bytes + 2 * sizeof(uint64_t));
        outcome->tables_mixed |= outcome->rows != 0 && row_tables != tables;
        tables = row_tables;
        outcome->rows++;
        outcome->miscounted_rows += row.count != JOB_WORLD_THRESHOLD;
        outcome->bytes_counted += skm_load64(row.key.bytes);
    }
    skm_row_reader_release(&reader);
}

static void free_world(job_world *world) {
    skm_jobs_cancel_all(world->jobs);
    while (world->tasks_done < world->tasks.count) {
        run_task(world);
    }
    skm_jobs_destroy(&world->jobs);
    for (size_t i = 0; i < world->post.count; i++) {
        skm_buffer_release(&world->post.items[i].message);
        skm_buffer_release(&world->post.items[i].payload);
    }
    for (uint32_t i = 0; i < world->setup.workers; i++) {
        free(world->workers[i].leases.items);
        skm_buffer_release(&world->workers[i].part);
        skm_buffer_release(&world->workers[i].request);
    }
    skm_message_free(world->client_reply);
    skm_buffer_release(&world->result);
    free(world->post.items);
    free(world->tasks.items);
    free(world->workers);
    free(world);
}

job_world_outcome job_world_run(job_world *world) {
    job_world_outcome outcome = {0};
    Skm__Watch watch = SKM__WATCH__INIT;
    watch.job = JOB_ID;
    submit(world);
    do {
        client_asks(world, SKM_JOB_REQUEST(WATCH, watch, &watch), (skm_bytes){0});
        require(world->now_ms < GIVE_UP_MS);
    } while (world->client_reply->body_case == SKM__REPLY__BODY_JOB &&
             !world->client_reply->job->state->done);
    outcome.elapsed_ms = world->now_ms;
    if (world->client_reply->body_case == SKM__REPLY__BODY_FAILURE) {
        const Skm__Failure *failure = world->client_reply->failure;
        skm_error_set(&outcome.failure, (skm_status)failure->status, "%s", failure->message);
    } else {
        read_result(world, &outcome);
    }
    free_world(world);
    return outcome;
}
