/* A run of requests to the job service. A fuzzer cannot guess the ids of rounds and assignments, so each step
 * starts from a request that would be right at that moment. A step is a control byte, then a length byte and
 * that many bytes, which follow the right request's own bytes and so override its fields. */
#include "coordinator/jobs/jobs.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"

/* The control byte's low four bits are the step, and its next two say who takes it. */
typedef enum step {
    SUBMIT,
    SUBMIT_SKETCH,
    SUBMIT_NODE_LOCAL,
    UPLOAD_LISTING,
    WATCH,
    FETCH_RESULT,
    RELEASE,
    POLL,
    TURN,
    UPLOAD_READY,
    UPLOAD_RAW,
    FETCH_FILTER,
    COMMIT,
    FAIL,
    WORKER_ENDS,
    WAIT
} step;
enum { PEERS = 4, HOLD_TASKS = 64, VARY = 128, LEASES_MAX = 16384 };

/* Peer N is both worker N + 1 and the client of job N + 1. */
typedef struct peer {
    uint64_t round;
    uint64_t assignment;
    Skm__Task task;
    uint32_t leases;
    uint32_t parts;
    uint64_t uploaded;
} peer;

typedef struct world {
    skm_jobs *jobs;
    uint64_t now_ms;
    peer peers[PEERS];
    SKM_ARRAY(skm_task *) tasks;
    size_t tasks_done;
    skm_buffer listing;
} world;

static char *names[PEERS] = {"a", "b", "c", "d"};

static void take_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    (void)payload;
    peer *self = &((world *)context)->peers[caller->route[0]];
    skm_buffer packed = {0};
    must(skm_message_pack(reply, &packed, NULL) == SKM_OK);
    skm_buffer_release(&packed);
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        must(reply->failure->status != SKM_OK);
    } else if (reply->job->state != NULL) {
        must(reply->job->state->done_bytes <= reply->job->state->total_bytes);
    } else if (reply->job->orders != NULL) {
        const Skm__Orders *orders = reply->job->orders;
        if (orders->batch != self->assignment) {
            *self = (peer){.round = orders->round, .assignment = orders->batch, .task = self->task};
        }
        self->task = orders->new_round != NULL ? orders->new_round->task : self->task;
        self->leases += orders->n_leases;
    }
}

static void start_task(void *context, skm_task_queue task_queue, skm_task *task) {
    (void)task_queue;
    world *all = context;
    must(skm_array_reserve(&all->tasks, 1, NULL) == SKM_OK);
    all->tasks.items[all->tasks.count++] = task;
}

static void run_tasks(world *all) {
    while (all->tasks_done < all->tasks.count) {
        skm_task *task = all->tasks.items[all->tasks_done++];
        task->run(task);
        task->done(task, all->now_ms);
    }
}

typedef struct move {
    world *all;
    uint8_t who;
    bool vary;
    skm_bytes changes;
} move;

static void ask(move made, Skm__JobRequest__BodyCase sort, const void *right, skm_bytes payload) {
    skm_buffer bytes = {0};
    must(skm_message_pack(right, &bytes, NULL) == SKM_OK &&
         skm_buffer_append(&bytes, made.changes.data, made.changes.size, NULL) == SKM_OK);
    Skm__JobRequest body = SKM__JOB_REQUEST__INIT;
    body.body_case = sort;
    /* All members of the body share one pointer. */
    if (skm_message_unpack(((const ProtobufCMessage *)right)->descriptor, (skm_bytes){bytes.data, bytes.size},
                           &body.submit, NULL) == SKM_OK) {
        Skm__Request request = SKM__REQUEST__INIT;
        request.body_case = SKM__REQUEST__BODY_JOB;
        request.job = &body;
        skm_caller caller = {.route = {made.who}, .route_size = 1, .may_write = true};
        skm_service service = skm_jobs_service(made.all->jobs);
        skm_error error;
        service.handle(service.state, &caller, &request, payload, made.all->now_ms, &error);
        skm_message_free(body.submit);
    }
    skm_buffer_release(&bytes);
}

static void submit(move made, step sort) {
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.max_key = 100;
    read.skip_errors = made.vary;
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &read;
    spec.memory = SKM_GIB;
    spec.threshold = sort == SUBMIT_SKETCH ? 0 : made.who + 1;
    skm_bytes empty = ready_file(sort == SUBMIT_SKETCH ? SKM_CHAIN : 0);
    spec.sketch = (ProtobufCBinaryData){empty.size, (uint8_t *)empty.data};
    spec.hosts = names;
    spec.n_hosts = sort == SUBMIT_NODE_LOCAL ? 1 + made.who % 2 : 0;
    Skm__Submit message = SKM__SUBMIT__INIT;
    message.job = made.who + 1;
    message.spec = &spec;
    message.listing_bytes = spec.n_hosts != 0 ? 0 : made.all->listing.size;
    ask(made, SKM__JOB_REQUEST__BODY_SUBMIT, &message, (skm_bytes){0});
}

/* Two files. The second one's size is the power of two that the input picks. */
static void make_listing(skm_buffer *listing, uint8_t choice) {
    for (uint64_t i = 0; i < 2; i++) {
        Skm__InputFile file = SKM__INPUT_FILE__INIT;
        file.path = names[i];
        file.size = i << choice % 64;
        file.divisible = choice < 128;
        Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
        entry.file = &file;
        entry.identity = i;
        must(skm_listing_append(listing, &entry, NULL) == SKM_OK);
    }
}

static skm_bytes ready_part(const world *all, Skm__Task task) {
    static const uint8_t empty_sieve[8];
    static const uint8_t one_row[] = {0, 0, 0, 0, 9, 1, 'k'};
    return task == SKM__TASK__TASK_LIST    ? (skm_bytes){all->listing.data, all->listing.size}
           : task == SKM__TASK__TASK_SIEVE ? (skm_bytes){empty_sieve, sizeof empty_sieve}
           : task == SKM__TASK__TASK_COUNT ? (skm_bytes){one_row, sizeof one_row}
                                           : ready_file(SKM_CHAIN);
}

static void upload(move made, step sort) {
    peer *self = &made.all->peers[made.who];
    Skm__Upload message = SKM__UPLOAD__INIT;
    skm_bytes payload = ready_part(made.all, sort == UPLOAD_LISTING ? SKM__TASK__TASK_LIST : self->task);
    if (sort == UPLOAD_RAW) {
        payload = made.changes;
        made.changes.size = 0;
    }
    message.target = made.who + 1;
    if (sort != UPLOAD_LISTING) {
        message.worker = made.who + 1;
        message.target = self->assignment;
        message.part = self->parts++;
        self->uploaded += payload.size;
    }
    ask(made, SKM__JOB_REQUEST__BODY_UPLOAD, &message, payload);
}

static void poll(move made) {
    const peer *self = &made.all->peers[made.who];
    Skm__Poll message = SKM__POLL__INIT;
    message.worker = made.who + 1;
    message.name = message.host = names[made.who];
    message.memory = SKM_GIB;
    message.threads = message.idle_threads = made.vary ? 1 : 100;
    message.round = self->round;
    message.batch = self->assignment;
    message.received = self->leases;
    ask(made, SKM__JOB_REQUEST__BODY_POLL, &message, (skm_bytes){0});
}

static void end_assignment(move made, step sort) {
    static uint64_t tallies[LEASES_MAX];
    const peer *self = &made.all->peers[made.who];
    Skm__Commit commit = SKM__COMMIT__INIT;
    Skm__Fail fail = SKM__FAIL__INIT;
    commit.worker = fail.worker = made.who + 1;
    commit.batch = fail.batch = self->assignment;
    commit.uploaded_bytes = self->uploaded;
    commit.keys = commit.checksums = tallies;
    commit.n_keys = commit.n_checksums = skm_min(self->leases, LEASES_MAX);
    commit.longest_key = 100;
    fail.status = made.vary ? SKM_ERROR_IO : SKM_ERROR_DATA;
    fail.lease = 1;
    ask(made, sort == COMMIT ? SKM__JOB_REQUEST__BODY_COMMIT : SKM__JOB_REQUEST__BODY_FAIL,
        sort == COMMIT ? (void *)&commit : &fail, (skm_bytes){0});
}

static void take_step(move made, step sort) {
    Skm__Watch watch = SKM__WATCH__INIT;
    Skm__Release release = SKM__RELEASE__INIT;
    Skm__Turn turn = SKM__TURN__INIT;
    Skm__Fetch fetch = SKM__FETCH__INIT;
    watch.job = release.job = turn.worker = made.who + 1;
    turn.batch = made.all->peers[made.who].assignment;
    fetch.worker = sort == FETCH_FILTER ? turn.worker : 0;
    fetch.target = sort == FETCH_FILTER ? turn.batch : watch.job;
    if (sort <= SUBMIT_NODE_LOCAL) {
        submit(made, sort);
    } else if (sort == UPLOAD_LISTING || sort == UPLOAD_READY || sort == UPLOAD_RAW) {
        upload(made, sort);
    } else if (sort == FETCH_RESULT || sort == FETCH_FILTER) {
        ask(made, SKM__JOB_REQUEST__BODY_FETCH, &fetch, (skm_bytes){0});
    } else if (sort == WATCH) {
        ask(made, SKM__JOB_REQUEST__BODY_WATCH, &watch, (skm_bytes){0});
    } else if (sort == RELEASE) {
        ask(made, SKM__JOB_REQUEST__BODY_RELEASE, &release, (skm_bytes){0});
    } else if (sort == TURN) {
        ask(made, SKM__JOB_REQUEST__BODY_TURN, &turn, (skm_bytes){0});
    } else if (sort == POLL) {
        poll(made);
    } else if (sort == COMMIT || sort == FAIL) {
        end_assignment(made, sort);
    } else if (sort == WORKER_ENDS) {
        skm_jobs_worker_ended(made.all->jobs, names[made.who], made.all->now_ms);
    } else {
        made.all->now_ms += made.vary ? 70000 : 2500;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) {
        return 0;
    }
    world all = {.now_ms = 1};
    make_listing(&all.listing, data[0]);
    skm_jobs_options options = {
        .memory = 2 * SKM_MIB, .tmp_dir = "/tmp", .own_client = data[0] & 64, .seed = 1};
    must(skm_jobs_new(&options, (skm_service_io){take_reply, start_task, &all}, &all.jobs, NULL) == SKM_OK);
    skm_service service = skm_jobs_service(all.jobs);
    for (skm_bytes rest = {data + 1, size - 1}; rest.size >= 2;) {
        uint8_t control = *rest.data++;
        rest.size--;
        take_step((move){&all, control >> 4 & 3, control & VARY, take_piece(&rest)}, control & 15);
        if (!(control & HOLD_TASKS)) {
            run_tasks(&all);
        }
        service.tick(service.state, ++all.now_ms);
    }
    skm_jobs_cancel_all(all.jobs);
    run_tasks(&all);
    skm_jobs_destroy(&all.jobs);
    free(all.tasks.items);
    skm_buffer_release(&all.listing);
    return 0;
}
