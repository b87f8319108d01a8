#include <stdlib.h>

#include "coordinator/jobs/assignment.h"
#include "coordinator/jobs/failures.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/worker_table.h"
#include "proto/message.h"

enum {
    WORKERS_MAX = 65536,
    NAME_MAX_BYTES = 512,
    FORGET_MS = 60 * 1000,
    STUCK_AFTER = 6 /* times the silence after which a worker is lost */
};

static skm_status add_worker(skm_jobs *jobs, const Skm__Poll *poll, skm_job_worker **out, skm_error *error) {
    if (jobs->workers.count >= WORKERS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the coordinator already has %d workers", WORKERS_MAX);
    }
    SKM_TRY(skm_array_reserve(&jobs->workers, 1, error));
    Skm__Poll *copy = NULL;
    SKM_TRY(skm_message_copy(poll, &copy, error));
    skm_job_worker *worker = malloc(sizeof *worker);
    if (worker == NULL) {
        skm_message_free(copy);
        return skm_fail_memory(error);
    }
    *worker = (skm_job_worker){.poll = copy,
                               .advanced_ms = jobs->now_ms,
                               .rate_since_ms = jobs->now_ms,
                               .rate_keys = poll->keys,
                               .rate_bytes = poll->bytes_read};
    size_t place = skm_jobs_worker_index(jobs, poll->worker);
    for (size_t i = jobs->workers.count++; i > place; i--) {
        jobs->workers.items[i] = jobs->workers.items[i - 1];
    }
    *out = jobs->workers.items[place] = worker;
    return SKM_OK;
}

/* Polls may arrive out of order, so the totals only ever rise. */
static void note_progress(skm_jobs *jobs, skm_job_worker *worker, const Skm__Poll *poll) {
    Skm__Poll *latest = worker->poll;
    if (poll->steps > latest->steps || poll->keys > latest->keys) {
        worker->advanced_ms = jobs->now_ms;
    }
    jobs->keys_read += poll->keys - skm_min(poll->keys, latest->keys);
    latest->keys = skm_max(latest->keys, poll->keys);
    latest->steps = skm_max(latest->steps, poll->steps);
    latest->bytes_read = skm_max(latest->bytes_read, poll->bytes_read);
    uint64_t elapsed_ms = jobs->now_ms - worker->rate_since_ms;
    if (elapsed_ms >= SKM_WORKER_RATE_MS) {
        worker->keys_per_second = (latest->keys - worker->rate_keys) * 1000 / elapsed_ms;
        worker->bytes_per_second = (latest->bytes_read - worker->rate_bytes) * 1000 / elapsed_ms;
        worker->rate_since_ms = jobs->now_ms;
        worker->rate_keys = latest->keys;
        worker->rate_bytes = latest->bytes_read;
    }
}

skm_status skm_worker_table_poll(skm_jobs *jobs, const Skm__Poll *poll, skm_job_worker **out,
                                 skm_error *error) {
    if (poll->worker == 0 || strlen(poll->name) > NAME_MAX_BYTES || strlen(poll->host) > NAME_MAX_BYTES) {
        return skm_fail(error, SKM_ERROR_DATA, "a worker needs an id, and a name of at most %d bytes",
                        NAME_MAX_BYTES);
    }
    skm_job_worker *worker = skm_jobs_find_worker(jobs, poll->worker);
    if (worker == NULL) {
        SKM_TRY(add_worker(jobs, poll, &worker, error));
    }
    if (worker->stopped) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "this worker has said that it stops");
    }
    note_progress(jobs, worker, poll);
    worker->heard_ms = jobs->now_ms;
    worker->poll->round = poll->round;
    worker->poll->batch = poll->batch;
    worker->poll->unicode_digest = poll->unicode_digest;
    worker->poll->hosts_owner = poll->hosts_owner;
    worker->poll->received = poll->received;
    worker->poll->idle_threads = poll->idle_threads;
    if (poll->batch == worker->assignment.id) {
        /* Only now is it sure that none of its threads hangs in the assignment that it lost. */
        worker->lost = false;
        worker->assignment.settled = poll->settled;
        worker->assignment.read_bytes = poll->batch_bytes;
    }
    *out = worker;
    return SKM_OK;
}

void skm_worker_table_lose(skm_jobs *jobs, skm_job_worker *worker) {
    worker->lost = true;
    worker->held_poll.waiting = false;
    skm_failures_note_death(jobs, worker);
    skm_assignment_revoke(jobs, worker);
}

void skm_worker_table_stop(skm_jobs *jobs, skm_job_worker *worker) {
    worker->lost = worker->stopped = true;
    worker->held_poll.waiting = false;
    skm_assignment_revoke(jobs, worker);
    jobs->news = true;
}

static void free_worker(skm_job_worker *worker) {
    skm_fitness_reset(worker);
    skm_message_free(worker->poll);
    free(worker);
}

/* A host's files can be read nowhere else, so the job cannot outlive the last of its workers. */
static void check_hosts(skm_jobs *jobs, skm_job *job) {
    uint64_t patience_ms =
        job->spec->host_patience_ms != 0 ? job->spec->host_patience_ms : jobs->options.host_patience_ms;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (worker->assignment.id != 0 && !worker->lost) {
            job->host_heard_ms[worker->assignment.host] = jobs->now_ms;
        }
    }
    for (uint32_t host = 0; host < job->schedule.host_count; host++) {
        uint64_t heard_ms = job->host_heard_ms[host];
        if (job->schedule.hosts[host].open == 0) {
            job->host_heard_ms[host] = jobs->now_ms;
        } else if (jobs->now_ms - skm_max(heard_ms, job->started_ms) > patience_ms) {
            skm_error cause;
            skm_error_set(&cause, SKM_ERROR_UNREACHABLE,
                          "host %s %s, and with --node-local no other can read its files",
                          job->spec->hosts[host], heard_ms == 0 ? "never reported" : "was lost");
            skm_job_fail(jobs, job, &cause);
            return;
        }
    }
}

void skm_worker_table_sweep(skm_jobs *jobs) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (!skm_parts_are_stored(jobs, &worker->assignment.parts)) {
            worker->heard_ms = worker->advanced_ms = jobs->now_ms; /* it waits for this machine's disk */
        }
        bool silent = jobs->now_ms - worker->heard_ms > jobs->options.silent_ms;
        bool stuck = worker->assignment.leases.count != 0 &&
                     jobs->now_ms - worker->advanced_ms > STUCK_AFTER * jobs->options.silent_ms;
        if ((silent || stuck) && (!worker->lost || worker->assignment.id != 0)) {
            skm_worker_table_lose(jobs, worker);
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (worker->lost && worker->assignment.id == 0 && jobs->now_ms - worker->heard_ms > FORGET_MS) {
            free_worker(worker);
        } else {
            jobs->workers.items[kept++] = worker;
        }
    }
    jobs->workers.count = kept;
    if (jobs->running != NULL && jobs->running->host_heard_ms != NULL) {
        check_hosts(jobs, jobs->running);
    }
}

void skm_worker_table_release(skm_jobs *jobs) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        free_worker(jobs->workers.items[i]);
    }
    free(jobs->workers.items);
}
