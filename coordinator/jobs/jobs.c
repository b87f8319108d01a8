#include <stdlib.h>

#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/commits.h"
#include "coordinator/jobs/failures.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/jobs/leases.h"
#include "coordinator/jobs/memory.h"
#include "coordinator/jobs/owners/polls.h"
#include "coordinator/jobs/owners/review.h"
#include "coordinator/jobs/transfers.h"
#include "coordinator/jobs/worker_table.h"
#include "proto/os/system.h"

enum { SILENT_MS = 10 * 1000, HOST_PATIENCE_MS = 60 * 1000, SWEEP_MS = 50 };

static void settle(skm_jobs *jobs) {
    /* The tasks of a job that was given up still hold its memory, so the next job waits for them. */
    for (size_t i = 0; i < jobs->jobs.count && jobs->running == NULL && jobs->tasks == 0; i++) {
        if (jobs->jobs.items[i]->stage == SKM_JOB_QUEUED) {
            skm_job_start(jobs, jobs->jobs.items[i]);
        }
    }
    if (jobs->running != NULL) {
        skm_failures_review(jobs, jobs->running);
    }
    if (jobs->running != NULL) {
        skm_job_keep_if_due(jobs, jobs->running);
    }
    skm_owners_review(jobs, jobs->running);
    jobs->news = false;
    skm_clients_settle(jobs);
    skm_commits_grant_turns(jobs);
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_leases_answer(jobs, jobs->workers.items[i]);
    }
}

skm_status skm_jobs_new(const skm_jobs_options *options, skm_service_io io, skm_jobs **out,
                        skm_error *error) {
    skm_jobs *jobs = calloc(1, sizeof *jobs);
    if (jobs == NULL) {
        return skm_fail_memory(error);
    }
    *jobs = (skm_jobs){.options = *options, .io = io, .settle = settle};
    jobs->options.silent_ms = options->silent_ms != 0 ? options->silent_ms : SILENT_MS;
    jobs->options.host_patience_ms =
        options->host_patience_ms != 0 ? options->host_patience_ms : HOST_PATIENCE_MS;
    jobs->random = options->seed != 0 ? options->seed : skm_fresh_id();
    skm_status status =
        skm_scratch_new(skm_job_scratch_share(options->memory), options->tmp_dir, &jobs->scratch, error);
    if (status != SKM_OK) {
        skm_jobs_destroy(&jobs);
    }
    *out = jobs;
    return status;
}

void skm_jobs_cancel_all(skm_jobs *jobs) {
    while (jobs->jobs.count != 0) {
        skm_job_release(jobs, jobs->jobs.items[--jobs->jobs.count]);
    }
}

void skm_jobs_destroy(skm_jobs **jobs) {
    skm_jobs *old = *jobs;
    if (old != NULL) {
        skm_jobs_cancel_all(old);
        skm_worker_table_release(old);
        skm_scratch_destroy(&old->scratch);
        free(old->jobs.items);
        free(old);
        *jobs = NULL;
    }
}

static bool from_client(const Skm__JobRequest *request) {
    switch (request->body_case) {
    case SKM__JOB_REQUEST__BODY_SUBMIT:
    case SKM__JOB_REQUEST__BODY_WATCH:
    case SKM__JOB_REQUEST__BODY_RELEASE:
        return true;
    case SKM__JOB_REQUEST__BODY_UPLOAD:
        return request->upload->worker == 0;
    case SKM__JOB_REQUEST__BODY_FETCH:
        return request->fetch->worker == 0;
    default:
        return false;
    }
}

static bool from_owner(const Skm__JobRequest *request) {
    return request->body_case == SKM__JOB_REQUEST__BODY_OWNER_POLL ||
           (request->body_case == SKM__JOB_REQUEST__BODY_UPLOAD && request->upload->epoch != 0);
}

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    skm_jobs *jobs = state;
    if (!caller->may_write) {
        return skm_fail(error, SKM_ERROR_DENIED, "a reader's key may not submit jobs or work on them");
    }
    jobs->now_ms = now_ms;
    skm_error cause = {0};
    skm_status status =
        (from_client(request->job)  ? skm_client_request
         : from_owner(request->job) ? skm_owner_request
                                    : skm_worker_request)(jobs, caller, request->job, payload, &cause);
    if (jobs->news) {
        settle(jobs);
    }
    return status == SKM_OK ? SKM_OK : skm_fail(error, status, "%s", cause.message);
}

static bool tick(void *state, uint64_t now_ms) {
    skm_jobs *jobs = state;
    jobs->now_ms = now_ms;
    if (jobs->news || now_ms - jobs->swept_ms >= SWEEP_MS) {
        jobs->swept_ms = now_ms;
        skm_worker_table_sweep(jobs);
        settle(jobs);
        skm_jobs_free_disk(jobs);
    }
    return false;
}

skm_service skm_jobs_service(skm_jobs *jobs) {
    return (skm_service){.accepts = SKM__REQUEST__BODY_JOB, .handle = handle, .tick = tick, .state = jobs};
}

uint64_t skm_jobs_keys_read(const skm_jobs *jobs) {
    return jobs->keys_read;
}

skm_blob *skm_jobs_take_result(skm_jobs *jobs, uint64_t job) {
    return skm_clients_take_result(jobs, job);
}

void skm_jobs_worker_ended(skm_jobs *jobs, const char *name, uint64_t now_ms) {
    jobs->now_ms = now_ms;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (strcmp(worker->poll->name, name) == 0) {
            skm_worker_table_lose(jobs, worker);
            skm_owners_note_death(jobs->running, worker->poll->worker);
        }
    }
    settle(jobs);
}

bool skm_jobs_worker_at(const skm_jobs *jobs, size_t index, uint64_t now_ms, skm_worker_view *out) {
    if (index >= jobs->workers.count) {
        return false;
    }
    const skm_job_worker *worker = jobs->workers.items[index];
    bool current = !worker->lost && now_ms - worker->rate_since_ms <= (uint64_t)3 * SKM_WORKER_RATE_MS;
    *out = (skm_worker_view){.name = worker->poll->name,
                             .host = worker->poll->host,
                             .threads = worker->poll->threads,
                             .lost = worker->lost,
                             .stopped = worker->stopped,
                             .busy = worker->assignment.leases.count != 0,
                             .silent_ms = now_ms - worker->heard_ms,
                             .keys = worker->poll->keys,
                             .bytes_read = worker->poll->bytes_read,
                             .keys_per_second = current ? worker->keys_per_second : 0,
                             .bytes_per_second = current ? worker->bytes_per_second : 0};
    return true;
}
