/* What follows from a worker's failure. Its own fault leaves it out of the job, and the job's fault ends the
 * job. The input's is final if the content is bad; a file that could not be read is tried again. */
#include <stdlib.h>

#include "coordinator/jobs/state.h"

enum {
    READ_ATTEMPTS = 2, /* an error that a retry may cure, such as one from a network file system */
    SKIP_CAUSES_MAX = 100
};

void skm_failures_note_skipped_files(skm_job *job, uint64_t count, const char *first_cause, uint64_t place) {
    job->skipped_files += count;
    size_t at = job->skip_causes.count;
    while (at > 0 && job->skip_places.items[at - 1] > place) {
        at--;
    }
    if (count == 0 || at == SKIP_CAUSES_MAX || skm_array_reserve(&job->skip_causes, 1, NULL) != SKM_OK ||
        skm_array_reserve(&job->skip_places, 1, NULL) != SKM_OK) {
        return;
    }
    char *cause = strndup(first_cause, sizeof(skm_error));
    if (cause == NULL) {
        return;
    }
    if (job->skip_causes.count == SKIP_CAUSES_MAX) {
        free(job->skip_causes.items[--job->skip_causes.count]);
    }
    for (size_t i = job->skip_causes.count++; i > at; i--) {
        job->skip_causes.items[i] = job->skip_causes.items[i - 1];
        job->skip_places.items[i] = job->skip_places.items[i - 1];
    }
    job->skip_places.count = job->skip_causes.count;
    job->skip_causes.items[at] = cause;
    job->skip_places.items[at] = place;
}

static bool is_bad_content(skm_status status) {
    return status == SKM_ERROR_DATA || status == SKM_ERROR_LIMIT;
}

static skm_error naming_worker(const skm_job_worker *worker, skm_error cause) {
    skm_error_prefix(&cause, "worker %s", worker->poll->name);
    return cause;
}

void skm_failures_blame_file(skm_jobs *jobs, skm_job *job, const skm_job_worker *worker, uint32_t split,
                             const skm_error *cause) {
    bool bad_content = is_bad_content(cause->status);
    bool host_matters = !jobs->options.own_workers && (job->spec->n_hosts != 0 || !bad_content);
    skm_error report = host_matters ? naming_worker(worker, *cause) : *cause;
    uint64_t place = skm_split_place(&job->schedule.splits.items[split]);
    if (job->spec->read->skip_errors && (bad_content || cause->status == SKM_ERROR_IO)) {
        skm_failures_note_skipped_files(job, 1, cause->message, place);
        if (skm_schedule_drop_file(&job->schedule, split)) {
            skm_job_restart_round(jobs, job);
        }
    } else if (bad_content) {
        /* The job fails once all that comes before is read, so the fault that it names is the first. */
        job->bad_content = report;
        skm_schedule_drop_from(&job->schedule, place);
    } else {
        skm_job_fail(jobs, job, &report);
        return;
    }
    if (job->stage == SKM_JOB_IN_ROUND) {
        skm_leases_revoke_obsolete(jobs);
        skm_job_end_round_if_complete(jobs, job);
    }
}

static skm_status take_read_failure(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, uint32_t split,
                                    const skm_error *cause, skm_error *error) {
    worker->fitness.has_read |= worker->assignment.settled != 0;
    skm_commits_shrink_assignments(job, &worker->assignment);
    skm_leases_revoke(jobs, worker);
    uint8_t *errors = &job->schedule.splits.items[split].errors;
    if (cause->status == SKM_ERROR_IO && *errors + 1 < READ_ATTEMPTS) {
        ++*errors;
    } else if (is_bad_content(cause->status) || jobs->options.own_workers) {
        skm_failures_blame_file(jobs, job, worker, split, cause);
    } else {
        return skm_fitness_note_failed_read(job, worker, split, cause, error);
    }
    return SKM_OK;
}

static skm_error cause_of(const Skm__Fail *fail, bool in_file) {
    skm_status status =
        fail->status > SKM_OK && fail->status < SKM_ERROR_UNREACHABLE ? fail->status : SKM_ERROR_IO;
    skm_error cause;
    skm_error_set(&cause, status, "%s", fail->message);
    if (fail->blame <= SKM_BLAME_JOB && (in_file || fail->blame != SKM_BLAME_INPUT)) {
        skm_error_set_blame(&cause, (skm_blame)fail->blame);
    }
    skm_error_set_default_blame(&cause, in_file);
    /* A wrong argument on a worker is no wrong usage by the client. */
    cause.status = status == SKM_ERROR_ARGUMENT ? SKM_ERROR_DATA : status;
    return cause;
}

skm_status skm_failures_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const Skm__Fail *fail,
                             skm_error *error) {
    const skm_assignment *assignment = &worker->assignment;
    if (fail->status == SKM_ERROR_CANCELLED) {
        skm_leases_revoke(jobs, worker); /* it is shutting down */
        return SKM_OK;
    }
    uint32_t split =
        fail->lease - 1 < assignment->leases.count ? assignment->leases.items[fail->lease - 1] : SKM_NONE;
    skm_error cause = cause_of(fail, split != SKM_NONE && job->schedule.splits.items[split].file != SKM_NONE);
    if (skm_error_blame(&cause) == SKM_BLAME_INPUT) {
        return take_read_failure(jobs, job, worker, split, &cause, error);
    }
    /* Workers that were started alike on one machine fail alike. */
    if (jobs->options.own_workers || skm_error_blame(&cause) == SKM_BLAME_JOB) {
        bool while_reading = fail->while_reading || split != SKM_NONE;
        *error = jobs->options.own_workers && while_reading ? cause : naming_worker(worker, cause);
        return error->status;
    }
    skm_fitness_leave_out(jobs, job, worker, &cause);
    skm_job_enlarge_sieve(jobs, job);
    return SKM_OK;
}
