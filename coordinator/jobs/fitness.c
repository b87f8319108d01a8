/* Which workers are fit for the running job. A fault of a worker's own leaves it out of the job. A failed
 * read may be its fault or the file's, so others try that split: if one reads it the worker is left out, and
 * if none does the file is to blame. Meanwhile the worker gets only the splits that others have failed to
 * read. */
#include <stdlib.h>

#include "coordinator/jobs/state.h"

/* So many workers that can read other input settle it; a thousand need not each give up an assignment. */
enum { FAILED_READERS_MAX = 4 };

void skm_fitness_reset(skm_job_worker *worker) {
    free(worker->fitness.failed_reads.items);
    worker->fitness = (skm_fitness){0};
}

void skm_fitness_leave_out(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_error *cause) {
    worker->fitness.cause = *cause;
    worker->fitness.failed_reads.count = 0;
    job->workers_left_out++;
    skm_job_notice(job, "left out worker %s: %s", worker->poll->name, worker->fitness.cause.message);
    skm_leases_revoke(jobs, worker);
    jobs->news = true;
}

skm_status skm_fitness_note_failed_read(skm_job *job, skm_job_worker *worker, uint32_t split,
                                        const skm_error *cause, skm_error *error) {
    skm_fitness *fitness = &worker->fitness;
    SKM_TRY(skm_array_reserve(&fitness->failed_reads, 1, error));
    fitness->failed_reads.items[fitness->failed_reads.count++] = (skm_failed_read){split, *cause};
    job->schedule.splits.items[split].failed_readers += fitness->has_read;
    return SKM_OK;
}

static bool has_failed_to_read(const skm_job_worker *worker, uint32_t split) {
    for (size_t i = 0; i < worker->fitness.failed_reads.count; i++) {
        if (worker->fitness.failed_reads.items[i].split == split) {
            return true;
        }
    }
    return false;
}

uint32_t skm_fitness_take_disputed(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_fitness *other = &jobs->workers.items[i]->fitness;
        for (size_t read = 0; read < other->failed_reads.count; read++) {
            uint32_t split = other->failed_reads.items[read].split;
            if (!has_failed_to_read(worker, split) &&
                skm_schedule_take_one(&job->schedule, worker->assignment.host, split)) {
                return split;
            }
        }
    }
    return SKM_NONE;
}

/* One that could read the split in the worker's place, or NULL; by choice, one that may do so now. */
static const skm_job_worker *find_substitute(const skm_jobs *jobs, const skm_job *job,
                                             const skm_job_worker *worker, uint32_t split) {
    const skm_job_worker *found = NULL;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *other = jobs->workers.items[i];
        if (skm_worker_is_available(other) && !has_failed_to_read(other, split) &&
            (job->spec->n_hosts == 0 || strcmp(other->poll->host, worker->poll->host) == 0)) {
            found = other;
            if (skm_unicode_admits(jobs, job, other)) {
                break;
            }
        }
    }
    return found;
}

void skm_fitness_note_commit(skm_jobs *jobs, skm_job *job) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        for (size_t read = 0; read < worker->fitness.failed_reads.count; read++) {
            const skm_failed_read *failed = &worker->fitness.failed_reads.items[read];
            if (job->schedule.splits.items[failed->split].committed) {
                skm_fitness_leave_out(jobs, job, worker, &failed->cause);
            }
        }
    }
}

static void judge_failed_reads(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    skm_fitness *fitness = &worker->fitness;
    for (size_t i = 0; i < fitness->failed_reads.count && job->stage == SKM_JOB_IN_ROUND;) {
        skm_failed_read failed = fitness->failed_reads.items[i];
        const skm_job_split *split = &job->schedule.splits.items[failed.split];
        const skm_job_worker *substitute = find_substitute(jobs, job, worker, failed.split);
        if (split->dropped) {
            fitness->failed_reads.items[i] = fitness->failed_reads.items[--fitness->failed_reads.count];
        } else if (substitute == NULL || split->failed_readers >= FAILED_READERS_MAX) {
            skm_failures_blame_file(jobs, job, worker, failed.split, &failed.cause);
        } else if (!skm_unicode_admits(jobs, job, substitute)) {
            skm_fitness_leave_out(jobs, job, worker, &failed.cause); /* which lets the substitute in */
        } else {
            i++;
        }
    }
}

static bool launch_is_under_way(const skm_jobs *jobs, const skm_job *job) {
    return jobs->workers.count < jobs->options.launched_workers &&
           jobs->now_ms - job->started_ms < jobs->options.silent_ms;
}

static void fail_unless_replaceable(skm_jobs *jobs, skm_job *job, const skm_job_worker *worker) {
    if (find_substitute(jobs, job, worker, SKM_NONE) == NULL) {
        skm_error cause = worker->fitness.cause;
        skm_error_prefix(&cause, "worker %s", worker->poll->name);
        if (job->workers_left_out > 1 && job->spec->n_hosts == 0) {
            skm_error_prefix(&cause, "none of %u workers fits this job", job->workers_left_out);
        }
        skm_job_fail(jobs, job, &cause);
    }
}

void skm_fitness_review(skm_jobs *jobs, skm_job *job) {
    for (size_t i = 0;
         i < jobs->workers.count && job->stage == SKM_JOB_IN_ROUND && !launch_is_under_way(jobs, job); i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker)) {
            judge_failed_reads(jobs, job, worker);
        } else if (!worker->lost) {
            fail_unless_replaceable(jobs, job, worker);
        }
    }
    if (job->stage == SKM_JOB_IN_ROUND) {
        skm_unicode_pick_readers(jobs, job);
    }
}
