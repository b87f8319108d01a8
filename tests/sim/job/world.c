#include <malloc.h>

#include "coordinator/jobs/owners/state.h"
#include "core/text/splitter.h"
#include "proto/job/exchange.h"
#include "proto/message.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

enum { STEP_MS = 10, GIVE_UP_MS = 3600 * 1000, CLIENT = -1, HOSTS_MAX = 4 };

/* With more workers, the invariants are checked after each step of time, and not after each event too. */
enum { FEW_WORKERS = 100 };

static void after_event(const sim_world *world) {
    if (world->setup.workers <= FEW_WORKERS) {
        sim_check_invariants(world->jobs);
    }
}

static void io_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    sim_world *world = context;
    if ((int32_t)skm_load32(caller->route) != CLIENT) {
        sim_network_reply(world, caller, reply, payload);
        return;
    }
    skm_message_free(world->client_reply);
    assert_ok(skm_message_copy(reply, &world->client_reply, NULL));
    assert_ok(skm_buffer_append(&world->result, payload.data, payload.size, NULL));
}

static void io_start(void *context, skm_task_queue queue, skm_task *task) {
    sim_world *world = context;
    assert_true(queue == SKM_TASK_QUEUE_JOBS || queue == SKM_TASK_QUEUE_SCRATCH);
    assert_ok(skm_array_reserve(&world->tasks, 1, NULL));
    world->tasks.items[world->tasks.count++] = task;
}

static void begin_outages(sim_world *world) {
    for (uint32_t i = 0; i < skm_min(world->setup.workers, FEW_WORKERS); i++) {
        sim_worker *worker = &world->workers[i];
        if (worker->fate.outage.at_request == world->outcome.requests) {
            worker->outage_began_ms = sim_now_ms();
        }
    }
}

static void serve(sim_world *world, skm_service service, int32_t from, const Skm__Request *request,
                  skm_bytes payload) {
    skm_caller caller = {.route_size = sizeof from, .request_id = request->id, .may_write = true};
    skm_store32(caller.route, (uint32_t)from);
    skm_error error;
    if (service.handle(service.state, &caller, request, payload, sim_now_ms(), &error) != SKM_OK) {
        skm_service_refuse((skm_service_io){.reply = io_reply, .context = world}, &caller, &error);
    }
    world->outcome.requests++;
    if (world->jobs->running != NULL) {
        world->jobs->running->gathers_outputs |= world->setup.gathers_outputs;
    }
    begin_outages(world);
    after_event(world);
}

/* Call it before the commit is served. */
static void note_commit(sim_world *world, const sim_worker *from, const Skm__Commit *commit) {
    const skm_job *job = world->jobs->running;
    const skm_job_worker *holder = skm_jobs_find_worker(world->jobs, commit->worker);
    if (holder == NULL || holder->assignment.id != commit->batch) {
        return;
    }
    sim_outcome *outcome = &world->outcome;
    bool follows_another = job->round_id == world->round_id;
    size_t replicas = commit->n_staged_bytes;
    outcome->staged_commits += commit->epoch != 0;
    outcome->direct_commits += commit->epoch == 0 && job->round.task != SKM__TASK__TASK_LIST;
    outcome->passes += !follows_another;
    outcome->repair_passes += !follows_another && replicas != 0 && replicas < job->owners->layout.partitions;
    outcome->most_replicas = skm_max(outcome->most_replicas, replicas);
    outcome->splits = job->schedule.splits.count;
    outcome->staged_spills += commit->epoch != 0 && from->spilled;
    outcome->spills += holder->assignment.parts.blobs.count > 1;
    for (size_t i = 0; i < holder->assignment.leases.count; i++) {
        outcome->repeated_splits += sim_checkpoint_holds(world, holder->assignment.leases.items[i]);
    }
    outcome->later_slices += job->round.slice_begin != 0;
    outcome->adopted_results += commit->is_result;
    outcome->summed_sieves += follows_another && job->round.task == SKM__TASK__TASK_SIEVE;
    outcome->tables_mixed =
        follows_another && (outcome->tables_mixed || from->fate.unicode_tables != world->unicode_tables);
    world->round_id = job->round_id;
    world->unicode_tables = from->fate.unicode_tables;
}

static void release_packet(sim_packet *packet) {
    skm_buffer_release(&packet->message);
    skm_buffer_release(&packet->payload);
}

static void deliver_request(sim_world *world, const sim_packet *packet, sim_route route) {
    Skm__Request *request = NULL;
    assert_ok(skm_message_unpack(&skm__request__descriptor,
                                 (skm_bytes){packet->message.data, packet->message.size}, &request, NULL));
    if (request->job->body_case == SKM__JOB_REQUEST__BODY_COMMIT) {
        note_commit(world, route.from->machine, request->job->commit);
    }
    skm_service service = route.to != NULL ? *sim_owner_service(route.to) : skm_jobs_service(world->jobs);
    serve(world, service, (int32_t)packet->link, request,
          (skm_bytes){packet->payload.data, packet->payload.size});
    skm_message_free(request);
}

static void deliver(sim_world *world, sim_packet packet) {
    sim_route route = world->routes.items[packet.link];
    bool heard = packet.is_reply ? route.link != NULL && sim_is_awake(route.from)
                                 : route.to == NULL || (sim_owner_service(route.to) != NULL &&
                                                        sim_is_awake(&route.to->owner_process));
    if (heard && !sim_is_blocked(route)) {
        if (packet.is_reply) {
            sim_link_hear(route.link, &packet);
        } else {
            deliver_request(world, &packet, route);
        }
    }
    release_packet(&packet);
}

static void run_task(sim_world *world) {
    skm_task *task = world->tasks.items[world->tasks_done++];
    task->run(task);
    task->done(task, sim_now_ms());
    after_event(world);
}

static void step(sim_world *world) {
    sim_advance(STEP_MS);
    require(sim_now_ms() < GIVE_UP_MS);
    for (uint32_t i = 0; i < world->setup.workers; i++) {
        sim_process *processes[] = {&world->workers[i].process, &world->workers[i].owner_process};
        for (size_t k = 0; k < SKM_LENGTH(processes); k++) {
            if (sim_is_awake(processes[k])) {
                sim_process_run(processes[k]);
            }
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < world->packets.count; i++) {
        if (world->packets.items[i].arrives_ms <= sim_now_ms()) {
            deliver(world, world->packets.items[i]);
        } else {
            world->packets.items[kept++] = world->packets.items[i];
        }
    }
    world->packets.count = kept;
    while (world->tasks_done < world->tasks.count && sim_chance(80)) {
        run_task(world);
    }
    skm_service service = skm_jobs_service(world->jobs);
    service.tick(service.state, sim_now_ms());
    sim_check_invariants(world->jobs);
}

void sim_client_asks(sim_world *world, Skm__JobRequest *body, skm_bytes payload) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    skm_message_free(world->client_reply);
    world->client_reply = NULL;
    serve(world, skm_jobs_service(world->jobs), CLIENT, &request, payload);
    while (world->client_reply == NULL) {
        step(world);
    }
}

void sim_client_upload(sim_world *world, uint32_t part, const skm_buffer *bytes) {
    Skm__Upload upload = SKM__UPLOAD__INIT;
    upload.target = SIM_JOB_ID;
    upload.part = part;
    for (; upload.offset < bytes->size; upload.offset += SKM_JOB_CHUNK_BYTES) {
        skm_bytes chunk = {bytes->data + upload.offset,
                           skm_min(bytes->size - upload.offset, SKM_JOB_CHUNK_BYTES)};
        sim_client_asks(world, SKM_JOB_REQUEST(UPLOAD, upload, &upload), chunk);
    }
}

static void submit(sim_world *world) {
    const sim_setup *setup = &world->setup;
    skm_buffer listing = {0};
    for (uint32_t i = 0; setup->hosts == 0 && i < setup->files; i++) {
        const skm_buffer *entry = &sim_job_file(world, i)->listing;
        assert_ok(skm_buffer_append(&listing, entry->data, entry->size, NULL));
    }
    skm_buffer sketch = {0};
    if (setup->threshold == 0 && setup->question == NULL) {
        sim_write_empty_sketch(setup, &sketch);
    }
    char *hosts[HOSTS_MAX];
    for (uint32_t i = 0; i < HOSTS_MAX; i++) {
        hosts[i] = (char *)sim_host_name(i);
    }
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &world->read;
    spec.threshold = setup->threshold;
    spec.sketch = (ProtobufCBinaryData){sketch.size, sketch.data};
    spec.memory = setup->memory;
    spec.sieve_limit = setup->sieve_limit != 0 ? setup->sieve_limit : SKM_MIB;
    Skm__Survey survey = SKM__SURVEY__INIT;
    survey.keys = survey.distinct = setup->estimate;
    spec.survey = &survey;
    spec.all_threads = setup->workers;
    spec.hosts = hosts;
    spec.n_hosts = setup->hosts;
    Skm__Question question;
    skm_buffer side_input = {0};
    if (setup->question != NULL) {
        sim_ask_question(world, &spec, &question, &side_input);
    }
    Skm__Submit message = SKM__SUBMIT__INIT;
    message.job = SIM_JOB_ID;
    message.spec = &spec;
    Skm__Checkpointing checkpointing;
    message.checkpointing = sim_checkpoint_request(world, &checkpointing);
    message.listing_bytes = listing.size;
    sim_client_asks(world, SKM_JOB_REQUEST(SUBMIT, submit, &message), (skm_bytes){0});
    sim_client_upload(world, 0, &listing);
    sim_client_upload(world, 1, &side_input);
    sim_checkpoint_upload(world);
    skm_buffer_release(&listing);
    skm_buffer_release(&side_input);
    skm_buffer_release(&sketch);
}

static void fetch_result(sim_world *world) {
    const Skm__JobState *state = world->client_reply->job->state;
    world->outcome.notices = state->n_notices;
    skm_error_set(&world->outcome.first_notice, SKM_OK, "%s", state->n_notices != 0 ? state->notices[0] : "");
    world->outcome.files_skipped = state->skipped_files;
    world->outcome.records_skipped = state->skipped_records->count;
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.target = SIM_JOB_ID;
    for (uint64_t size = state->result_bytes; fetch.offset < size; fetch.offset += SKM_JOB_CHUNK_BYTES) {
        sim_client_asks(world, SKM_JOB_REQUEST(FETCH, fetch, &fetch), (skm_bytes){0});
    }
    world->outcome.wrong_keys = sim_count_wrong_keys(world);
}

sim_world *sim_world_new(const sim_setup *setup) {
    /* Memory that goes back to the system must be faulted in again for the next seed. */
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    sim_reset(setup->seed);
    sim_world *world = calloc(1, sizeof *world);
    sim_worker *workers = calloc(setup->workers, sizeof *workers);
    require(world != NULL && workers != NULL);
    *world = (sim_world){.setup = *setup,
                         .corpus = sim_corpus_of(setup->corpus),
                         .read = SKM__READ_OPTIONS__INIT,
                         .workers = workers};
    world->setup.memory = setup->memory != 0 ? setup->memory : SIM_JOB_MEMORY;
    static Skm__KeyOptions keys = SKM__KEY_OPTIONS__INIT;
    keys.ngram = 1;
    keys.lower = setup->lower;
    world->read.keys = &keys;
    world->read.weights = setup->corpus == SIM_WEIGHTED_LINES ? SKM_WEIGHTS_WHOLE : SKM_WEIGHTS_NONE;
    world->read.max_key = sim_skips_long_keys(setup) ? SIM_SHORT_KEY : SIM_KEY_BYTES;
    world->read.skip_errors = setup->skip_errors;
    for (uint32_t i = 0; i < setup->workers; i++) {
        sim_fate fate = {
            .threads = 1, .dies_ms = SIM_NEVER, .lease_ms = 20 + sim_random_below(80), .unicode_tables = 1};
        workers[i] = (sim_worker){.world = world, .number = i, .fate = fate};
    }
    skm_jobs_options options = {.memory = 256 * SKM_MIB,
                                .tmp_dir = sim_corpus_folder(),
                                .most_owners = setup->owner_bytes != 0 ? UINT32_MAX : 0,
                                .owner_bytes = setup->owner_bytes,
                                .seed = ~setup->seed};
    assert_ok(skm_jobs_new(&options, (skm_service_io){io_reply, io_start, world}, &world->jobs, NULL));
    return world;
}

sim_fate *sim_world_fate(sim_world *world, uint32_t worker) {
    return &world->workers[worker].fate;
}

/* Dead workers come back to end in good order, which frees what they hold. */
static void free_world(sim_world *world) {
    for (uint32_t i = 0; i < world->setup.workers; i++) {
        sim_process_end(&world->workers[i].process);
        if (world->workers[i].owner_process.threads.count != 0) {
            sim_process_end(&world->workers[i].owner_process);
        }
    }
    skm_jobs_cancel_all(world->jobs);
    while (world->tasks_done < world->tasks.count) {
        run_task(world);
    }
    skm_jobs_destroy(&world->jobs);
    for (size_t i = 0; i < world->packets.count; i++) {
        release_packet(&world->packets.items[i]);
    }
    skm_message_free(world->client_reply);
    skm_buffer_release(&world->result);
    free(world->packets.items);
    free(world->routes.items);
    free(world->tasks.items);
    free(world->workers);
    free(world);
}

static void await_end(sim_world *world) {
    Skm__Watch watch = SKM__WATCH__INIT;
    watch.job = SIM_JOB_ID;
    while (!world->outcome.killed) {
        sim_client_asks(world, SKM_JOB_REQUEST(WATCH, watch, &watch), (skm_bytes){0});
        if (world->client_reply->body_case != SKM__REPLY__BODY_JOB || world->client_reply->job->state->done) {
            return;
        }
        const Skm__Snapshot *offered = world->client_reply->job->state->snapshot;
        world->outcome.killed = world->setup.killed_ms != 0 && sim_now_ms() >= world->setup.killed_ms;
        if (offered != NULL && !world->outcome.killed) {
            watch.kept_snapshot = sim_checkpoint_keep(world, offered);
        }
    }
}

sim_outcome sim_world_run(sim_world *world) {
    for (uint32_t i = 0; i < world->setup.workers; i++) {
        sim_worker_start(&world->workers[i]);
    }
    submit(world);
    await_end(world);
    world->outcome.elapsed_ms = sim_now_ms();
    if (world->client_reply->body_case == SKM__REPLY__BODY_FAILURE) {
        const Skm__Failure *failure = world->client_reply->failure;
        skm_error_set(&world->outcome.failure, (skm_status)failure->status, "%s", failure->message);
    } else if (!world->outcome.killed) {
        fetch_result(world);
    }
    sim_outcome outcome = world->outcome;
    free_world(world);
    return outcome;
}
