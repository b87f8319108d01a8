/* Which workers are fit for the running job. A fault of a worker's own leaves it out of the job. A failed
 * read may be its fault or the file's, so others try that split: if one reads it the worker is left out, and
 * if none does the file is to blame. Meanwhile the worker gets only the splits that others have failed to
 * read. */
#include <stdlib.h>

#include "coordinator/jobs/assignment.h"
#include "coordinator/jobs/fitness.h"

void skm_fitness_reset(skm_job_worker *worker) {
    free(worker->fitness.failed_reads.items);
    worker->fitness = (skm_fitness){0};
}

void skm_fitness_leave_out(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_error *cause) {
    worker->fitness.cause = *cause;
    worker->fitness.failed_reads.count = 0;
    job->workers_left_out++;
    skm_job_notice(job, "left out worker %s: %s", worker->poll->name, worker->fitness.cause.message);
    skm_assignment_revoke(jobs, worker);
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

bool skm_fitness_has_failed_to_read(const skm_job_worker *worker, uint32_t split) {
    for (size_t i = 0; i < worker->fitness.failed_reads.count; i++) {
        if (worker->fitness.failed_reads.items[i].split == split) {
            return true;
        }
    }
    return false;
}

/* A worker that has read other input knows best. Among equals a change comes first, since it is never
 * skipped. */
const skm_job_worker *skm_fitness_best_witness(const skm_jobs *jobs, uint32_t split, skm_error *cause) {
    const skm_job_worker *best = NULL;
    int best_rank = -1;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_fitness *fitness = &jobs->workers.items[i]->fitness;
        for (size_t read = 0; read < fitness->failed_reads.count; read++) {
            const skm_failed_read *failed = &fitness->failed_reads.items[read];
            int rank = 2 * fitness->has_read + (failed->cause.status != SKM_ERROR_IO);
            if (failed->split == split && rank > best_rank) {
                best = jobs->workers.items[i];
                best_rank = rank;
                *cause = failed->cause;
            }
        }
    }
    return best;
}

uint32_t skm_fitness_take_disputed(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_fitness *other = &jobs->workers.items[i]->fitness;
        for (size_t read = 0; read < other->failed_reads.count; read++) {
            uint32_t split = other->failed_reads.items[read].split;
            if (!skm_fitness_has_failed_to_read(worker, split) &&
                skm_schedule_take_one(&job->schedule, worker->assignment.host, split)) {
                return split;
            }
        }
    }
    return SKM_NONE;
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
