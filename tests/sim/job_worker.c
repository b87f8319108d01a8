/* A simulated worker, written from the protocol and not from worker/. */
#include <stdio.h>

#include "core/count/rows.h"
#include "proto/job/exchange.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "tests/sim/job_world.h"
#include "tests/unit/unit.h"

enum { RESEND_MS = 700, HEARTBEAT_MS = 200, CHUNK_BYTES = 100 };

static void ask(job_world *world, simulated_worker *worker, Skm__JobRequest *body, skm_bytes payload,
                uint64_t now_ms) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.id = ++worker->request_id;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    worker->request.size = 0;
    assert_ok(skm_message_pack(&request, &worker->request, NULL));
    worker->payload = payload;
    worker->asked = body->body_case;
    worker->acts_ms = now_ms + RESEND_MS;
    job_world_send(world, worker);
}

static void poll(job_world *world, simulated_worker *worker, uint64_t now_ms) {
    Skm__Poll message = SKM__POLL__INIT;
    message.worker = worker->id;
    message.name = "simulated";
    message.threads = 1;
    message.memory = SKM_GIB;
    message.round = worker->round;
    message.batch = worker->assignment;
    message.received = worker->leases.count;
    message.settled = worker->read;
    message.idle_threads = worker->read == worker->leases.count;
    message.checks_unicode = worker->checks_unicode;
    message.unicode_digest = worker->checks_unicode ? worker->tables : 0;
    message.steps = worker->steps;
    ask(world, worker, SKM_JOB_REQUEST(POLL, poll, &message), (skm_bytes){0}, now_ms);
}

static void ask_for_turn(job_world *world, simulated_worker *worker, uint64_t now_ms) {
    Skm__Turn message = SKM__TURN__INIT;
    message.worker = worker->id;
    message.batch = worker->assignment;
    ask(world, worker, SKM_JOB_REQUEST(TURN, turn, &message), (skm_bytes){0}, now_ms);
}

static uint32_t tag_of(const simulated_lease *lease) {
    return lease->file * (JOB_WORLD_FILE_BYTES / 1024) + lease->begin / 1024;
}

static int by_tag(const void *a, const void *b) {
    return (tag_of(a) > tag_of(b)) - (tag_of(a) < tag_of(b));
}

static void write_part(simulated_worker *worker) {
    worker->part.size = worker->uploaded = 0;
    if (worker->task == SKM__TASK__TASK_SIEVE) {
        assert_ok(skm_buffer_append(&worker->part, &(uint64_t){0}, sizeof(uint64_t), NULL));
        return;
    }
    skm_buffer sorted = {0};
    assert_ok(skm_buffer_append(&sorted, worker->leases.items, worker->leases.count * sizeof(simulated_lease),
                                NULL));
    qsort(sorted.data, worker->leases.count, sizeof(simulated_lease), by_tag);
    static skm_row_writer writer;
    writer.order = worker->is_result ? SKM_BY_COUNT : SKM_BY_TAG;
    writer.to = skm_buffer_writer(&worker->part);
    skm_row_sink sink = skm_row_writer_sink(&writer);
    for (size_t i = 0; i < worker->leases.count; i++) {
        const simulated_lease *lease = (simulated_lease *)sorted.data + i;
        uint64_t key[] = {lease->end - lease->begin, tag_of(lease), worker->tables};
        assert_ok(
            sink.take(sink.context, &(skm_row){JOB_WORLD_THRESHOLD, {key, sizeof key}, tag_of(lease)}, NULL));
    }
    assert_ok(skm_row_writer_flush(&writer, NULL));
    skm_buffer_release(&sorted);
}

static void commit(job_world *world, const job_world_setup *setup, simulated_worker *worker,
                   uint64_t now_ms) {
    uint64_t *tallies = calloc(worker->leases.count + 1, sizeof *tallies);
    require(tallies != NULL);
    Skm__Skipped skipped = SKM__SKIPPED__INIT;
    for (size_t i = 0; i < worker->leases.count; i++) {
        const simulated_lease *lease = &worker->leases.items[i];
        tallies[i] = tag_of(lease) + (lease->file + 1 == setup->changing_file ? worker->task : 0);
        skipped.count += lease->begin == 0;
    }
    Skm__Commit message = SKM__COMMIT__INIT;
    message.worker = worker->id;
    message.batch = worker->assignment;
    message.uploaded_bytes = worker->part.size;
    message.n_keys = message.n_checksums = worker->leases.count;
    message.keys = message.checksums = tallies;
    message.longest_key = 3 * sizeof(uint64_t);
    message.skipped = &skipped;
    message.is_result = worker->is_result;
    ask(world, worker, SKM_JOB_REQUEST(COMMIT, commit, &message), (skm_bytes){0}, now_ms);
    free(tallies);
}

static void upload_more(job_world *world, simulated_worker *worker, uint64_t now_ms) {
    Skm__Upload message = SKM__UPLOAD__INIT;
    message.worker = worker->id;
    message.target = worker->assignment;
    message.offset = worker->uploaded;
    skm_bytes chunk = {worker->part.data + worker->uploaded,
                       skm_min(worker->part.size - worker->uploaded, CHUNK_BYTES)};
    worker->uploaded += chunk.size;
    ask(world, worker, SKM_JOB_REQUEST(UPLOAD, upload, &message), chunk, now_ms);
}

static void take_lease(simulated_worker *worker, const Skm__Lease *lease, uint64_t now_ms) {
    Skm__ListedFile *entry = NULL;
    assert_ok(skm_listing_unpack((skm_bytes){lease->file.data, lease->file.len}, &entry, NULL));
    assert_ok(skm_array_reserve(&worker->leases, 1, NULL));
    worker->read_ms = worker->read == worker->leases.count ? now_ms + worker->lease_ms : worker->read_ms;
    worker->leases.items[worker->leases.count++] =
        (simulated_lease){entry->identity, lease->begin, lease->end};
    skm_message_free(entry);
}

static void obey(job_world *world, simulated_worker *worker, const Skm__Orders *orders, uint64_t now_ms) {
    if (orders->batch != worker->assignment || orders->round != worker->round) {
        require(orders->round == worker->round || orders->round == 0 || orders->new_round != NULL);
        worker->task = orders->new_round != NULL ? orders->new_round->task : worker->task;
        worker->dies_ms = worker->hangs && worker->leases.count != 0 ? now_ms : worker->dies_ms;
        worker->round = orders->round;
        worker->assignment = orders->batch;
        worker->leases.count = worker->read = 0;
    }
    for (size_t i = 0; i < orders->n_leases; i++) {
        take_lease(worker, orders->leases[i], now_ms);
    }
    if (worker->read < worker->leases.count) {
        worker->acts_ms =
            worker->hangs ? now_ms + HEARTBEAT_MS : skm_min(worker->read_ms, now_ms + HEARTBEAT_MS);
    } else if (orders->closed) {
        worker->is_result = orders->whole || worker->boasts;
        write_part(worker);
        ask_for_turn(world, worker, now_ms);
    }
}

void simulated_worker_hear(job_world *world, const job_world_setup *setup, simulated_worker *worker,
                           const Skm__Reply *reply, uint64_t now_ms) {
    if (reply->id != worker->request_id || worker->request.size == 0) {
        return;
    }
    worker->request.size = 0;
    worker->acts_ms = now_ms;
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        assert_int_equal(reply->failure->status, SKM_ERROR_CANCELLED);
    } else if (worker->asked == SKM__JOB_REQUEST__BODY_POLL) {
        obey(world, worker, reply->job->orders, now_ms);
    } else if (worker->asked == SKM__JOB_REQUEST__BODY_TURN && !reply->job->granted) {
        ask_for_turn(world, worker, now_ms);
    } else if (worker->asked == SKM__JOB_REQUEST__BODY_TURN ||
               worker->asked == SKM__JOB_REQUEST__BODY_UPLOAD) {
        if (worker->uploaded < worker->part.size) {
            upload_more(world, worker, now_ms);
        } else {
            commit(world, setup, worker, now_ms);
        }
    }
}

static void report_failure(job_world *world, simulated_worker *worker, skm_status status, uint64_t now_ms) {
    Skm__Fail message = SKM__FAIL__INIT;
    message.worker = worker->id;
    message.batch = worker->assignment;
    message.status = status;
    message.message = status == SKM_ERROR_DATA ? "it is damaged" : "it cannot be read";
    message.lease = worker->read + 1;
    worker->leases.count = worker->read;
    ask(world, worker, SKM_JOB_REQUEST(FAIL, fail, &message), (skm_bytes){0}, now_ms);
}

void simulated_worker_act(job_world *world, const job_world_setup *setup, simulated_worker *worker,
                          uint64_t now_ms) {
    if (worker->request.size != 0) {
        worker->acts_ms = now_ms + RESEND_MS;
        job_world_send(world, worker);
        return;
    }
    worker->steps += !worker->hangs;
    for (; !worker->hangs && worker->read < worker->leases.count && worker->read_ms <= now_ms;
         worker->read++) {
        const simulated_lease *lease = &worker->leases.items[worker->read];
        if (lease->file + 1 == setup->deadly_file) {
            worker->dies_ms = now_ms;
            return;
        }
        if (lease->file + 1 == setup->damaged_file && lease->end == JOB_WORLD_FILE_BYTES) {
            report_failure(world, worker, SKM_ERROR_DATA, now_ms);
            return;
        }
        if (worker->read_fault != SKM_OK || lease->file + 1 == setup->unreadable_file) {
            report_failure(world, worker, worker->read_fault != SKM_OK ? worker->read_fault : SKM_ERROR_IO,
                           now_ms);
            return;
        }
        worker->read_ms += worker->lease_ms;
    }
    poll(world, worker, now_ms);
}
