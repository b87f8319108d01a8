/* The coordinator alone decides what is in an assignment. A poll says how many leases have arrived, and the
 * answer repeats the rest, so lost and doubled messages change nothing. */
#include "coordinator/jobs/leases.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/owners/pass.h"
#include "coordinator/jobs/slices.h"
#include "coordinator/jobs/unicode_pin.h"

enum {
    GRANT_LEASES_MAX = 256,
    GRANT_SPLITS_MAX = 8,          /* full-sized ones, for each idle thread */
    ASSIGNMENT_LEASES_MAX = 16384, /* keeps a commit's tallies in one frame */
    ASSIGNMENT_MS_MAX = 5 * 60 * 1000,
    COPY_AFTER_MS = 2000,
    SUSPECT_DEATHS = 3,
    ASSUMED_BYTES_PER_MS = 50 * 1000
};

static void open_assignment(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    if (worker->fitness.cause.status != SKM_OK || !skm_unicode_admits(jobs, job, worker) ||
        !skm_slices_admit(job, worker)) {
        return;
    }
    uint32_t host = 0;
    while (host < job->spec->n_hosts && strcmp(job->spec->hosts[host], worker->poll->host) != 0) {
        host++;
    }
    if ((job->spec->n_hosts == 0 || host < job->spec->n_hosts) && skm_owners_admit(job, worker)) {
        worker->assignment =
            (skm_assignment){.id = skm_jobs_draw_id(jobs), .host = host, .began_ms = jobs->now_ms};
    }
}

static void add_lease(const skm_job *job, skm_assignment *assignment, uint32_t split) {
    assignment->leases.items[assignment->leases.count++] = split;
    assignment->leased_bytes += skm_split_size(&job->schedule.splits.items[split]);
}

/* A death counts against every split that the worker was reading. One that has seen several is leased alone,
 * so that the last deaths, which fail the job, can only be its own. */
static bool is_suspect(const skm_job *job, uint32_t split) {
    return job->schedule.splits.items[split].deaths >= SUSPECT_DEATHS;
}

static bool may_join(const skm_job *job, const skm_assignment *assignment, uint32_t split) {
    return assignment->leases.count == 0 || !is_suspect(job, split);
}

/* An assignment is lost or redone as a whole, so it is kept to a few minutes' work. */
/* A checkpoint holds only what is committed. */
static uint64_t longest_assignment_ms(const skm_job *job) {
    const Skm__Checkpointing *asked = job->checkpoint.asked;
    return asked != NULL ? skm_min(ASSIGNMENT_MS_MAX, asked->interval_ms / 2) : ASSIGNMENT_MS_MAX;
}

static bool is_full(const skm_jobs *jobs, const skm_job *job, const skm_assignment *assignment) {
    return assignment->leases.count != 0 &&
           (assignment->leases.count >= ASSIGNMENT_LEASES_MAX ||
            is_suspect(job, assignment->leases.items[0]) || assignment->leased_bytes >= job->assignment_cap ||
            jobs->now_ms - assignment->began_ms >= longest_assignment_ms(job));
}

/* Another worker's splits would be fetched and decoded again, so they are taken only if it is gone, or by one
 * that has idled for a while. Returns that keeper, or 0. */
static uint32_t keeper_to_relieve(skm_jobs *jobs, const skm_schedule *schedule, skm_job_worker *worker) {
    skm_assignment *assignment = &worker->assignment;
    bool idle = assignment->leases.count == 0;
    if (idle && jobs->now_ms < worker->held_poll.until_ms) {
        return 0;
    }
    assignment->relieves |= idle && jobs->now_ms - assignment->began_ms >= COPY_AFTER_MS;
    for (uint32_t i = 0; i < schedule->keepers.count; i++) {
        const skm_keeper *keeper = &schedule->keepers.items[i];
        if (keeper->first_waiting != SKM_NONE && keeper->host == assignment->host) {
            const skm_job_worker *other = skm_jobs_find_worker(jobs, keeper->worker);
            if (assignment->relieves || other == NULL || !skm_worker_is_available(other)) {
                return i + 1;
            }
        }
    }
    return 0;
}

static uint32_t take_waiting(skm_jobs *jobs, skm_schedule *schedule, skm_job_worker *worker,
                             uint32_t as_keeper) {
    uint32_t split = as_keeper != 0 ? skm_schedule_take_kept(schedule, as_keeper) : SKM_NONE;
    if (split == SKM_NONE) {
        split = skm_schedule_take(schedule, worker->assignment.host);
    }
    uint32_t other = split == SKM_NONE ? keeper_to_relieve(jobs, schedule, worker) : 0;
    return other != 0 ? skm_schedule_take_kept(schedule, other) : split;
}

/* Grants shrink as the round goes on: few round trips at first, and threads that end together at last. */
static void grant_waiting(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_schedule *schedule = &job->schedule;
    skm_assignment *assignment = &worker->assignment;
    uint32_t idle_threads = worker->poll->idle_threads;
    if (schedule->hosts[assignment->host].first_waiting == SKM_NONE && schedule->kept_waiting == 0) {
        return;
    }
    uint32_t as_keeper = skm_schedule_find_keeper(schedule, worker->poll->worker);
    uint64_t threads = skm_max(skm_max(job->spec->all_threads, skm_jobs_live_threads(jobs)), 1);
    uint64_t share = schedule->hosts[assignment->host].waiting_bytes * schedule->host_count / (4 * threads);
    uint64_t each = skm_min(skm_max(share, schedule->split_bytes), GRANT_SPLITS_MAX * schedule->split_bytes);
    size_t most = assignment->leases.count + GRANT_LEASES_MAX;
    for (uint32_t thread = 0; thread < idle_threads && assignment->leases.count < most; thread++) {
        uint64_t target = assignment->leased_bytes + each;
        do {
            uint32_t split =
                is_full(jobs, job, assignment) ? SKM_NONE : take_waiting(jobs, schedule, worker, as_keeper);
            if (split == SKM_NONE) {
                return;
            }
            if (!may_join(job, assignment, split)) {
                skm_schedule_let_go(schedule, split);
                return;
            }
            add_lease(job, assignment, split);
        } while (assignment->leased_bytes < target && assignment->leases.count < most);
    }
}

/* Whoever redid its assignment would wait in the same way. */
static bool waits_to_ship(const skm_jobs *jobs, const skm_job_worker *worker) {
    uint64_t routed_ms = worker->assignment.routed_ms;
    return worker->held_turn.waiting ||
           (routed_ms != 0 && jobs->now_ms - routed_ms < jobs->options.silent_ms &&
            jobs->now_ms - worker->heard_ms < COPY_AFTER_MS);
}

/* Once a worker has idled for as long as it would take to redo another's assignment, it starts on that. The
 * first of the two to commit wins. */
static void grant_copies(const skm_jobs *jobs, skm_job *job, skm_assignment *assignment,
                         uint32_t idle_threads) {
    uint64_t idle_ms = jobs->now_ms - assignment->began_ms;
    double redoable = (double)idle_ms * (job->bytes_per_ms > 0 ? job->bytes_per_ms : ASSUMED_BYTES_PER_MS);
    uint64_t target = assignment->leased_bytes + idle_threads * job->schedule.split_bytes;
    size_t most = assignment->leases.count + GRANT_LEASES_MAX;
    for (size_t i = 0; idle_ms >= COPY_AFTER_MS && i < jobs->workers.count; i++) {
        const skm_job_worker *other = jobs->workers.items[i];
        const skm_assignment *slow = &other->assignment;
        if (slow->copies || slow->host != assignment->host || waits_to_ship(jobs, other) ||
            jobs->now_ms - slow->began_ms < COPY_AFTER_MS || (double)slow->leased_bytes > redoable) {
            continue;
        }
        for (size_t lease = 0; lease < slow->leases.count; lease++) {
            skm_job_split *split = &job->schedule.splits.items[slow->leases.items[lease]];
            if (split->holders == 1 && may_join(job, assignment, slow->leases.items[lease])) {
                split->holders++;
                assignment->copies = true;
                add_lease(job, assignment, slow->leases.items[lease]);
            }
            if (assignment->leased_bytes > target || assignment->leases.count == most ||
                is_full(jobs, job, assignment)) {
                return;
            }
        }
    }
}

static void grant(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_assignment *assignment = &worker->assignment;
    if (worker->fitness.failed_reads.count != 0) {
        uint32_t split =
            assignment->leases.count == 0 ? skm_fitness_take_disputed(jobs, job, worker) : SKM_NONE;
        if (split != SKM_NONE) {
            add_lease(job, assignment, split);
        }
        return;
    }
    if (!assignment->copies) {
        grant_waiting(jobs, job, worker);
    }
    /* The search for slow workers is long, so an idle worker makes it once for each poll. */
    if (assignment->copies || (assignment->leases.count == 0 && jobs->now_ms >= worker->held_poll.until_ms)) {
        grant_copies(jobs, job, assignment, worker->poll->idle_threads);
    }
}

static void extend_assignment(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_assignment *assignment = &worker->assignment;
    size_t before = assignment->leases.count;
    if (!job->checkpoint.pausing && !is_full(jobs, job, assignment) &&
        skm_array_reserve(&assignment->leases, GRANT_LEASES_MAX, NULL) == SKM_OK) {
        grant(jobs, job, worker);
    }
    if (before == 0 && assignment->leases.count != 0) {
        worker->advanced_ms = jobs->now_ms;
        assignment->began_ms = assignment->copies ? assignment->began_ms : jobs->now_ms;
    }
    assignment->closed = before != 0 && assignment->leases.count == before;
}

/* `job` is NULL if the worker has no assignment. */
static void send_orders(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, bool in_step) {
    const skm_assignment *assignment = &worker->assignment;
    Skm__Lease leases[GRANT_LEASES_MAX];
    Skm__Lease *pointers[GRANT_LEASES_MAX];
    Skm__Orders orders = SKM__ORDERS__INIT;
    orders.leases = pointers;
    orders.batch = assignment->id;
    orders.round = job != NULL ? job->round_id : 0;
    orders.run_id = jobs->running != NULL ? jobs->running->run_id : 0;
    orders.new_round = job != NULL && worker->poll->round != orders.round ? &job->round : NULL;
    size_t next = worker->poll->received;
    for (; job != NULL && in_step && next < assignment->leases.count && orders.n_leases < GRANT_LEASES_MAX;
         next++) {
        const skm_job_split *split = &job->schedule.splits.items[assignment->leases.items[next]];
        skm_bytes entry = split->file != SKM_NONE ? skm_plan_entry(&job->plan, split->file) : (skm_bytes){0};
        Skm__Lease *lease = pointers[orders.n_leases] = &leases[orders.n_leases];
        skm__lease__init(lease);
        lease->file = (ProtobufCBinaryData){entry.size, (uint8_t *)entry.data};
        lease->begin = split->begin;
        lease->end = split->end;
        lease->place = skm_split_place(split);
        orders.n_leases++;
    }
    orders.closed = in_step && assignment->closed && next >= assignment->leases.count;
    orders.whole = job != NULL && assignment->leases.count == job->schedule.splits.count;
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
    skm_assignment *assignment = &worker->assignment;
    const Skm__Poll *poll = worker->poll;
    if (assignment->id == 0 && job != NULL && job->round_id != 0) {
        open_assignment(jobs, job, worker);
    }
    if (assignment->id != 0 && job != NULL && poll->round == job->round_id) {
        skm_unicode_compare(jobs, job, worker);
    }
    bool in_round = assignment->id != 0 && job != NULL;
    bool in_step = poll->batch == assignment->id && poll->round == (in_round ? job->round_id : 0);
    if (in_step && in_round && !assignment->closed && poll->idle_threads != 0 &&
        poll->received == assignment->leases.count) {
        extend_assignment(jobs, job, worker);
    }
    if (!in_step || assignment->leases.count != 0 || jobs->now_ms >= worker->held_poll.until_ms) {
        send_orders(jobs, in_round ? job : NULL, worker, in_step);
    }
}
