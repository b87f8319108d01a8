/* What follows from a worker's failure. Its own fault leaves it out of the job, and the job's fault ends the
 * job. The input's is final if the content is bad; a file that could not be read is tried again. */
#include <stdlib.h>

#include "coordinator/jobs/assignment.h"
#include "coordinator/jobs/failures.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/owners/pass.h"
#include "coordinator/jobs/slices.h"
#include "coordinator/jobs/unicode_pin.h"

enum {
    READ_ATTEMPTS = 2, /* an error that a retry may cure, such as one from a network file system */
    SKIP_CAUSES_MAX = 100,
    DEATHS_MAX = 5,
    FIRST_RELEASE_INPUT_MAX = 2,
    /* So many workers that can read other input settle it; a thousand need not each give up an assignment. */
    FAILED_READERS_MAX = 4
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

/* Drops the split, or fails the job. */
static void blame_file(skm_jobs *jobs, skm_job *job, const skm_job_worker *worker, uint32_t split,
                       const skm_error *cause) {
    bool bad_content = is_bad_content(cause->status);
    bool host_matters = !jobs->options.own_workers && (job->spec->n_hosts != 0 || !bad_content);
    skm_error report = host_matters ? naming_worker(worker, *cause) : *cause;
    uint64_t place = skm_split_place(&job->schedule.splits.items[split]);
    if (job->spec->read->skip_errors && (bad_content || cause->status == SKM_ERROR_IO)) {
        skm_failures_note_skipped_files(job, 1, cause->message, place);
        bool tainted = skm_schedule_drop_file(&job->schedule, split);
        if (job->slices.blobs.count != 0) {
            skm_job_restart_rounds(jobs, job); /* the finished slices hold some of its keys */
        } else if (tainted || skm_owners_are_repairing(job)) {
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
        skm_assignments_revoke_obsolete(jobs);
        skm_job_end_round_if_complete(jobs, job);
    }
}

static skm_status take_read_failure(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, uint32_t split,
                                    const skm_error *cause, skm_error *error) {
    worker->fitness.has_read |= worker->assignment.settled != 0;
    skm_assignments_shrink(job, &worker->assignment);
    skm_assignment_revoke(jobs, worker);
    uint8_t *errors = &job->schedule.splits.items[split].errors;
    if (cause->status == SKM_ERROR_IO && *errors + 1 < READ_ATTEMPTS) {
        ++*errors;
    } else if (is_bad_content(cause->status) || jobs->options.own_workers) {
        blame_file(jobs, job, worker, split, cause);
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

/* A worker of the first release, which sends no blame, takes input options from after it for a malformed job.
 */
static bool refuses_later_options(const skm_job *job, const Skm__Fail *fail) {
    return job->spec->read->input > FIRST_RELEASE_INPUT_MAX && fail->blame == 0 && fail->lease == 0 &&
           fail->status == SKM_ERROR_DATA;
}

skm_status skm_failures_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const Skm__Fail *fail,
                             skm_error *error) {
    const skm_assignment *assignment = &worker->assignment;
    if (fail->status == SKM_ERROR_CANCELLED) {
        skm_assignment_revoke(jobs, worker); /* it is shutting down */
        return SKM_OK;
    }
    uint32_t split =
        fail->lease - 1 < assignment->leases.count ? assignment->leases.items[fail->lease - 1] : SKM_NONE;
    skm_error cause = cause_of(fail, split != SKM_NONE && job->schedule.splits.items[split].file != SKM_NONE);
    if (refuses_later_options(job, fail)) {
        skm_error_set(&cause, SKM_ERROR_VERSION,
                      "it is of an earlier release, which lacks some of the job's input options");
        skm_error_set_blame(&cause, SKM_BLAME_WORKER);
    }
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
    skm_job_review_round(jobs, job);
    return SKM_OK;
}

void skm_failures_note_death(skm_jobs *jobs, skm_job_worker *worker) {
    const skm_assignment *assignment = &worker->assignment;
    skm_job *job = jobs->running;
    if (assignment->leases.count == 0) {
        return;
    }
    skm_assignments_shrink(job, assignment);
    /* One that dies with all of its splits read may have died of shipping them. */
    for (size_t i = skm_min(assignment->settled, assignment->leases.count - 1); i < assignment->leases.count;
         i++) {
        skm_job_split *split = &job->schedule.splits.items[assignment->leases.items[i]];
        if (++split->deaths == DEATHS_MAX) {
            skm_error cause;
            skm_error_set(&cause, SKM_ERROR_IO,
                          "%d workers died or hung while reading it, the last of them %s", DEATHS_MAX,
                          worker->poll->name);
            if (split->file != SKM_NONE) {
                skm_plan_blame(&job->plan, split->file, &cause);
            } else {
                skm_error_prefix(&cause, "the list of files on %s", worker->poll->host);
            }
            skm_job_fail(jobs, job, &cause);
            return;
        }
    }
}

/* One that could read the split in the worker's place, or NULL; by choice, one that may do so now. */
static const skm_job_worker *find_substitute(const skm_jobs *jobs, const skm_job *job,
                                             const skm_job_worker *worker, uint32_t split) {
    const skm_job_worker *found = NULL;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *other = jobs->workers.items[i];
        if (skm_worker_is_available(other) && !skm_fitness_has_failed_to_read(other, split) &&
            (job->spec->n_hosts == 0 || strcmp(other->poll->host, worker->poll->host) == 0)) {
            found = other;
            if (skm_unicode_admits(jobs, job, other)) {
                break;
            }
        }
    }
    return found;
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
            const skm_job_worker *witness = skm_fitness_best_witness(jobs, failed.split, &failed.cause);
            blame_file(jobs, job, witness, failed.split, &failed.cause);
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

/* For a worker that takes no slices, and came after they were planned. */
static void review_slices(skm_jobs *jobs, skm_job *job) {
    if (job->stage != SKM_JOB_IN_ROUND || !skm_job_is_sliced(job) || skm_slices_suit_workers(jobs)) {
        return;
    }
    if (!job->follows_a_round && job->schedule.committed_bytes == 0) {
        skm_job_restart_rounds(jobs, job);
        return;
    }
    skm_error cause = {SKM_ERROR_VERSION, "it is of an earlier release, which cannot read in slices"};
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker) && !skm_slices_admit(job, worker)) {
            skm_fitness_leave_out(jobs, job, worker, &cause);
        }
    }
}

void skm_failures_review(skm_jobs *jobs, skm_job *job) {
    review_slices(jobs, job);
    for (size_t i = 0;
         i < jobs->workers.count && job->stage == SKM_JOB_IN_ROUND && !launch_is_under_way(jobs, job); i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker)) {
            judge_failed_reads(jobs, job, worker);
        } else if (!worker->lost) {
            fail_unless_replaceable(jobs, job, worker);
        }
    }
    if (job->stage == SKM_JOB_IN_ROUND && skm_unicode_pick_readers(jobs, job)) {
        skm_job_restart_rounds(jobs, job);
    }
}
