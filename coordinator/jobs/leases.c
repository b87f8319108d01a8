/* The coordinator alone decides what is in a batch. A poll says how many leases have arrived, and the answer
 * repeats the rest, so lost and doubled messages change nothing. */
#include <stdlib.h>

#include "coordinator/jobs/state.h"

enum {
    GRANT_LEASES_MAX = 256,
    GRANT_SPLITS_MAX = 8,     /* full-sized ones, for each idle thread */
    BATCH_LEASES_MAX = 16384, /* keeps a commit's tallies in one frame */
    BATCH_MS_MAX = 5 * 60 * 1000,
    COPY_AFTER_MS = 2000,
    ASSUMED_BYTES_PER_MS = 50 * 1000
};

void skm_leases_revoke(skm_jobs *jobs, skm_job_worker *worker) {
    skm_work_batch *batch = &worker->batch;
    for (size_t i = batch->leases.count; i-- > 0;) {
        skm_schedule_let_go(&jobs->running->schedule, batch->leases.items[i]);
    }
    jobs->news |= batch->id != 0;
    free(batch->leases.items);
    skm_parts_release(&batch->parts);
    *batch = (skm_work_batch){0};
    worker->has_turn = false;
    if (worker->held_turn.waiting) {
        worker->held_turn.waiting = false;
        skm_jobs_reply(jobs, &worker->held_turn.caller, NULL, (skm_bytes){0});
    }
}

void skm_leases_revoke_spoiled(skm_jobs *jobs) {
    const skm_job_split *splits = jobs->running->schedule.splits.items;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        for (size_t lease = 0; lease < worker->batch.leases.count; lease++) {
            const skm_job_split *split = &splits[worker->batch.leases.items[lease]];
            if (split->committed || split->dropped) {
                skm_leases_revoke(jobs, worker);
            }
        }
    }
}

static void open_batch(skm_jobs *jobs, const skm_job *job, skm_job_worker *worker) {
    if (worker->fitness.cause.status != SKM_OK || !skm_unicode_admits(jobs, job, worker)) {
        return;
    }
    uint32_t host = 0;
    while (host < job->spec->n_hosts && strcmp(job->spec->hosts[host], worker->poll->host) != 0) {
        host++;
    }
    if (job->spec->n_hosts == 0 || host < job->spec->n_hosts) {
        worker->batch =
            (skm_work_batch){.id = skm_jobs_draw_id(jobs), .host = host, .began_ms = jobs->now_ms};
    }
}

static void add_lease(const skm_job *job, skm_work_batch *batch, uint32_t split) {
    batch->leases.items[batch->leases.count++] = split;
    batch->leased_bytes += skm_split_size(&job->schedule.splits.items[split]);
}

/* A batch is lost or redone as a whole, so it is kept to a few minutes' work. */
static bool is_full(const skm_jobs *jobs, const skm_job *job, const skm_work_batch *batch) {
    return batch->leases.count != 0 &&
           (batch->leases.count >= BATCH_LEASES_MAX || batch->leased_bytes >= job->batch_cap ||
            jobs->now_ms - batch->began_ms >= BATCH_MS_MAX);
}

/* Grants shrink as the round goes on: few round trips at first, and threads that end together at last. */
static void grant_waiting(const skm_jobs *jobs, skm_job *job, skm_work_batch *batch, uint32_t idle_threads) {
    skm_schedule *schedule = &job->schedule;
    if (schedule->hosts[batch->host].first_waiting == SKM_NONE) {
        return;
    }
    uint64_t threads = skm_max(skm_max(job->spec->all_threads, skm_roster_live_threads(jobs)), 1);
    uint64_t share = schedule->hosts[batch->host].waiting_bytes * schedule->host_count / (4 * threads);
    uint64_t each = skm_min(skm_max(share, schedule->split_bytes), GRANT_SPLITS_MAX * schedule->split_bytes);
    size_t most = batch->leases.count + GRANT_LEASES_MAX;
    for (uint32_t thread = 0; thread < idle_threads && batch->leases.count < most; thread++) {
        uint64_t target = batch->leased_bytes + each;
        do {
            uint32_t split = is_full(jobs, job, batch) ? SKM_NONE : skm_schedule_take(schedule, batch->host);
            if (split == SKM_NONE) {
                return;
            }
            add_lease(job, batch, split);
        } while (batch->leased_bytes < target && batch->leases.count < most);
    }
}

/* Once a worker has idled for as long as it would take to redo another's batch, it starts on that. The first
 * of the two to commit wins. */
static void grant_copies(const skm_jobs *jobs, skm_job *job, skm_work_batch *batch, uint32_t idle_threads) {
    uint64_t idle_ms = jobs->now_ms - batch->began_ms;
    double redoable = (double)idle_ms * (job->bytes_per_ms > 0 ? job->bytes_per_ms : ASSUMED_BYTES_PER_MS);
    uint64_t target = batch->leased_bytes + idle_threads * job->schedule.split_bytes;
    size_t most = batch->leases.count + GRANT_LEASES_MAX;
    for (size_t i = 0; idle_ms >= COPY_AFTER_MS && i < jobs->workers.count; i++) {
        const skm_job_worker *other = jobs->workers.items[i];
        const skm_work_batch *slow = &other->batch;
        if (slow->copies || slow->host != batch->host || other->held_turn.waiting ||
            jobs->now_ms - slow->began_ms < COPY_AFTER_MS || (double)slow->leased_bytes > redoable) {
            continue;
        }
        for (size_t lease = 0; lease < slow->leases.count; lease++) {
            skm_job_split *split = &job->schedule.splits.items[slow->leases.items[lease]];
            if (split->holders == 1) {
                split->holders++;
                batch->copies = true;
                add_lease(job, batch, slow->leases.items[lease]);
            }
            if (batch->leased_bytes > target || batch->leases.count == most || is_full(jobs, job, batch)) {
                return;
            }
        }
    }
}

static void grant(const skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_work_batch *batch = &worker->batch;
    if (worker->fitness.failed_reads.count != 0) {
        uint32_t split = batch->leases.count == 0 ? skm_fitness_take_disputed(jobs, job, worker) : SKM_NONE;
        if (split != SKM_NONE) {
            add_lease(job, batch, split);
        }
        return;
    }
    if (!batch->copies) {
        grant_waiting(jobs, job, batch, worker->poll->idle_threads);
    }
    /* The search for slow workers is long, so an idle worker makes it once for each poll. */
    if (batch->copies || (batch->leases.count == 0 && jobs->now_ms >= worker->held_poll.until_ms)) {
        grant_copies(jobs, job, batch, worker->poll->idle_threads);
    }
}

static void extend_batch(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_work_batch *batch = &worker->batch;
    size_t before = batch->leases.count;
    if (!is_full(jobs, job, batch) && skm_array_reserve(&batch->leases, GRANT_LEASES_MAX, NULL) == SKM_OK) {
        grant(jobs, job, worker);
    }
    if (before == 0 && batch->leases.count != 0) {
        worker->advanced_ms = jobs->now_ms;
        batch->began_ms = batch->copies ? batch->began_ms : jobs->now_ms;
    }
    batch->closed = before != 0 && batch->leases.count == before;
}

/* `job` is NULL if the worker has no batch. */
static void send_orders(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, bool in_step) {
    const skm_work_batch *batch = &worker->batch;
    Skm__Lease leases[GRANT_LEASES_MAX];
    Skm__Lease *pointers[GRANT_LEASES_MAX];
    Skm__Orders orders = SKM__ORDERS__INIT;
    orders.leases = pointers;
    orders.batch = batch->id;
    orders.round = job != NULL ? job->round_id : 0;
    orders.new_round = job != NULL && worker->poll->round != orders.round ? &job->round : NULL;
    size_t next = worker->poll->received;
    for (; job != NULL && in_step && next < batch->leases.count && orders.n_leases < GRANT_LEASES_MAX;
         next++) {
        const skm_job_split *split = &job->schedule.splits.items[batch->leases.items[next]];
        skm_bytes entry = split->file != SKM_NONE ? skm_plan_entry(&job->plan, split->file) : (skm_bytes){0};
        Skm__Lease *lease = pointers[orders.n_leases] = &leases[orders.n_leases];
        skm__lease__init(lease);
        lease->file = (ProtobufCBinaryData){entry.size, (uint8_t *)entry.data};
        lease->begin = split->begin;
        lease->end = split->end;
        lease->place = skm_split_place(split);
        orders.n_leases++;
    }
    orders.closed = in_step && batch->closed && next >= batch->leases.count;
    orders.whole = job != NULL && batch->leases.count == job->schedule.splits.count;
    Skm__JobReply reply = SKM__JOB_REPLY__INIT;
    reply.orders = &orders;
    worker->held_poll.waiting = false;
    skm_jobs_reply(jobs, &worker->held_poll.caller, &reply, (skm_bytes){0});
}

void skm_leases_answer(skm_jobs *jobs, skm_job_worker *worker) {
    if (!worker->held_poll.waiting) {
        return;
    }
    skm_job *job = jobs->running;
    skm_work_batch *batch = &worker->batch;
    const Skm__Poll *poll = worker->poll;
    if (batch->id == 0 && job != NULL && job->round_id != 0) {
        open_batch(jobs, job, worker);
    }
    if (batch->id != 0 && job != NULL && poll->round == job->round_id) {
        skm_unicode_compare(jobs, job, worker);
    }
    bool in_round = batch->id != 0 && job != NULL;
    bool in_step = poll->batch == batch->id && poll->round == (in_round ? job->round_id : 0);
    if (in_step && in_round && !batch->closed && poll->idle_threads != 0 &&
        poll->received == batch->leases.count) {
        extend_batch(jobs, job, worker);
    }
    if (!in_step || batch->leases.count != 0 || jobs->now_ms >= worker->held_poll.until_ms) {
        send_orders(jobs, in_round ? job : NULL, worker, in_step);
    }
}
