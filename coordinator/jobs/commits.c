/* Adding is not idempotent, so each split must count once. A commit is taken only while its assignment is the
 * worker's present one. Taking it ends that assignment, and every other assignment that holds one of its
 * splits. */
#include "coordinator/jobs/commits.h"
#include "coordinator/jobs/assignment.h"
#include "coordinator/jobs/failures.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/leases.h"
#include "coordinator/jobs/owners/pass.h"
#include "coordinator/jobs/owners/routes.h"
#include "coordinator/jobs/transfers.h"
#include "coordinator/jobs/worker_table.h"

enum { TURNS_MAX = 4 };
/* Memory for each turn: chunks in flight, and a commit that waits for its merge. */
#define TURN_MEMORY (16 * SKM_MIB)

void skm_commits_grant_turns(skm_jobs *jobs) {
    uint64_t most = skm_min(skm_max(jobs->options.memory / TURN_MEMORY, 1), TURNS_MAX);
    uint64_t taken = jobs->tasks;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        taken += jobs->workers.items[i]->has_turn;
    }
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        if (worker->held_turn.waiting && !worker->has_turn && taken < most) {
            worker->has_turn = true;
            taken++;
        }
        if (worker->held_turn.waiting && (worker->has_turn || jobs->now_ms >= worker->held_turn.until_ms)) {
            Skm__JobReply reply = SKM__JOB_REPLY__INIT;
            reply.granted = worker->has_turn;
            worker->held_turn.waiting = false;
            skm_jobs_reply(jobs, &worker->held_turn.caller, &reply, (skm_bytes){0});
        }
    }
}

static void note_skipped(skm_skip_count *total, uint64_t count, const char *first,
                         const skm_job_split *split) {
    uint64_t place = skm_split_place(split);
    if (count != 0 && (total->count == 0 || place < total->first_place)) {
        total->first_place = place;
        skm_error_set(&total->first, SKM_ERROR_DATA, "%s", first);
    }
    total->count += count;
}

static bool can_be_result(const skm_job *job, const skm_assignment *assignment) {
    size_t parts = assignment->parts.blobs.count;
    return job->round_kind->lone_worker_reduces && assignment->leases.count == job->schedule.splits.count &&
           (parts == 1 || (parts == 0 && job->round_kind->output_may_be_empty));
}

static skm_status check_tallies(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker,
                                const Skm__Commit *commit, skm_error *error) {
    const skm_assignment *assignment = &worker->assignment;
    if (!assignment->closed || commit->n_keys != assignment->leases.count ||
        commit->n_checksums != assignment->leases.count ||
        commit->first_skipped_lease >= assignment->leases.count ||
        commit->uploaded_bytes != assignment->parts.bytes ||
        !skm_parts_are_stored(jobs, &assignment->parts) ||
        (commit->is_result && !can_be_result(job, assignment))) {
        return skm_fail(error, SKM_ERROR_DATA, "worker %s sent a commit that does not match its leases",
                        worker->poll->name);
    }
    bool read_before = job->follows_a_round || skm_owners_are_repairing(job);
    for (size_t i = 0; read_before && i < assignment->leases.count; i++) {
        const skm_job_split *split = &job->schedule.splits.items[assignment->leases.items[i]];
        if (split->keys != commit->keys[i] || split->checksum != commit->checksums[i]) {
            skm_error_set(
                error, SKM_ERROR_MISMATCH,
                "its keys differ between the two passes: it changed, or two hosts read it differently");
            skm_plan_blame(&job->plan, split->file, error);
            return SKM_ERROR_MISMATCH;
        }
    }
    return SKM_OK;
}

static void note_listing(skm_job *job, const skm_assignment *assignment, const Skm__Commit *commit) {
    if (commit->survey != NULL) {
        job->estimated_keys = skm_add_saturating(job->estimated_keys, commit->survey->keys);
        job->estimated_distinct = skm_add_saturating(job->estimated_distinct, commit->survey->distinct);
    }
    if (commit->passed_over != NULL) {
        job->passed_over_files = skm_add_saturating(job->passed_over_files, commit->passed_over->files);
        job->passed_over_bytes = skm_add_saturating(job->passed_over_bytes, commit->passed_over->bytes);
    }
    for (size_t i = 0; i < commit->n_notices; i++) {
        skm_job_notice(job, "%.255s: %.*s", job->spec->hosts[assignment->host], (int)sizeof(skm_error),
                       commit->notices[i]);
    }
}

static skm_status take_commit(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const Skm__Commit *commit,
                              skm_error *error) {
    skm_assignment *assignment = &worker->assignment;
    bool listing = job->round.task == SKM__TASK__TASK_LIST;
    if (!skm_owners_match(job, commit)) {
        skm_assignment_revoke(jobs, worker);
        return SKM_OK;
    }
    SKM_TRY(check_tallies(jobs, job, worker, commit, error));
    SKM_TRY(commit->epoch != 0 ? skm_owners_accept(job, commit, error) : SKM_OK);
    if (listing) {
        note_listing(job, assignment, commit);
    }
    skm_max_hashes_add(&job->keys_seen, commit->greatest_hashes, commit->n_greatest_hashes);
    job->longest_key = skm_max(job->longest_key, commit->longest_key);
    job->table_keys = skm_add_saturating(job->table_keys, commit->table_keys);
    bool copied = false;
    uint32_t keeper =
        skm_schedule_note_keeper(&job->schedule, commit->worker, assignment->host, commit->copied_bytes);
    job->copied_bytes =
        commit->copied_bytes != 0 ? skm_schedule_copied_bytes(&job->schedule) : job->copied_bytes;
    for (size_t i = 0; i < assignment->leases.count; i++) {
        skm_job_split *split = &job->schedule.splits.items[assignment->leases.items[i]];
        skm_schedule_commit(&job->schedule, assignment->leases.items[i], keeper);
        split->keys = commit->keys[i];
        split->checksum = commit->checksums[i];
        job->keys = skm_add_saturating(job->keys, split->keys);
        copied |= split->holders > 1;
        if (commit->skipped != NULL && listing) {
            skm_failures_note_skipped_files(job, commit->skipped->count, commit->skipped->first,
                                            skm_split_place(split));
        } else if (commit->skipped != NULL && i == commit->first_skipped_lease) {
            note_skipped(&job->skipped_records, commit->skipped->count, commit->skipped->first, split);
            skm_remarks_add_message(&job->remarks, commit->skipped);
        }
    }
    double bytes_per_ms =
        (double)assignment->leased_bytes / (double)(jobs->now_ms - assignment->began_ms + 1);
    job->bytes_per_ms = bytes_per_ms > job->bytes_per_ms ? bytes_per_ms : job->bytes_per_ms;
    job->assignment_cap = skm_add_saturating(job->assignment_cap, assignment->leased_bytes);

    uint32_t host = assignment->host;
    skm_parts parts = assignment->parts;
    assignment->parts = (skm_parts){0};
    worker->fitness.has_read = true;
    skm_assignment_revoke(jobs, worker);
    skm_fitness_note_commit(jobs, job);
    if (copied) {
        skm_assignments_revoke_obsolete(jobs);
    }
    if (commit->is_result) {
        skm_job_adopt_result(jobs, job, &parts);
    } else if (listing) {
        skm_job_add_listing(jobs, job, &parts, host, commit->passed_over == NULL);
    } else if (commit->epoch == 0 && job->bad_content.status == SKM_OK) {
        skm_job_add_parts(jobs, job, &parts, commit->longest_key);
    }
    skm_parts_release(&parts);
    skm_job_end_round_if_complete(jobs, job);
    return SKM_OK;
}

/* The worker whose present assignment this is, or NULL. */
static skm_job_worker *holder_of(skm_jobs *jobs, uint64_t worker_id, uint64_t assignment) {
    skm_job_worker *worker = skm_jobs_find_worker(jobs, worker_id);
    if (worker == NULL || assignment == 0 || worker->assignment.id != assignment) {
        return NULL;
    }
    worker->heard_ms = worker->advanced_ms = jobs->now_ms;
    return worker;
}

static skm_status take_poll(skm_jobs *jobs, const skm_caller *caller, const Skm__Poll *poll,
                            skm_error *error) {
    /* A worker's first wait is bounded by its --timeout, so its first poll is answered at once. */
    bool known = skm_jobs_find_worker(jobs, poll->worker) != NULL;
    skm_job_worker *worker = NULL;
    SKM_TRY(skm_worker_table_poll(jobs, poll, &worker, error));
    jobs->news |= worker->has_turn;
    worker->has_turn = false;
    worker->held_poll = (skm_held){true, *caller, known ? skm_jobs_hold_until(jobs) : jobs->now_ms};
    skm_leases_answer(jobs, worker);
    return SKM_OK;
}

static skm_status transfer(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                           skm_bytes payload, skm_error *error) {
    bool turn = request->body_case == SKM__JOB_REQUEST__BODY_TURN;
    bool upload = request->body_case == SKM__JOB_REQUEST__BODY_UPLOAD;
    skm_job_worker *worker = turn     ? holder_of(jobs, request->turn->worker, request->turn->batch)
                             : upload ? holder_of(jobs, request->upload->worker, request->upload->target)
                                      : holder_of(jobs, request->fetch->worker, request->fetch->target);
    if (worker == NULL) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "the batch is over");
    }
    if (turn) {
        worker->held_turn = (skm_held){true, *caller, skm_jobs_hold_until(jobs)};
        skm_commits_grant_turns(jobs);
        return SKM_OK;
    }
    skm_status status = upload ? skm_parts_receive(jobs, jobs->running, &worker->assignment.parts, caller,
                                                   request->upload, payload, error)
                               : skm_jobs_send_blob(jobs, jobs->running, jobs->running->output, caller,
                                                    request->fetch->offset, error);
    if (status != SKM_OK) {
        skm_job_fail(jobs, jobs->running, error);
        return skm_fail(error, SKM_ERROR_CANCELLED, "the job failed");
    }
    return SKM_OK;
}

skm_status skm_worker_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error) {
    skm_job *job = jobs->running;
    skm_job_worker *worker = NULL;
    skm_status status = SKM_OK;
    switch (request->body_case) {
    case SKM__JOB_REQUEST__BODY_POLL:
        return take_poll(jobs, caller, request->poll, error);
    case SKM__JOB_REQUEST__BODY_TURN:
    case SKM__JOB_REQUEST__BODY_UPLOAD:
    case SKM__JOB_REQUEST__BODY_FETCH:
        return transfer(jobs, caller, request, payload, error);
    case SKM__JOB_REQUEST__BODY_ROUTE:
        worker = holder_of(jobs, request->route->worker, request->route->batch);
        return worker != NULL ? skm_routes_take(jobs, job, worker, caller, request->route, error)
                              : skm_fail(error, SKM_ERROR_CANCELLED, "the batch is over");
    case SKM__JOB_REQUEST__BODY_COMMIT:
        worker = holder_of(jobs, request->commit->worker, request->commit->batch);
        status = worker != NULL ? take_commit(jobs, job, worker, request->commit, error) : SKM_OK;
        break;
    case SKM__JOB_REQUEST__BODY_FAIL:
        worker = holder_of(jobs, request->fail->worker, request->fail->batch);
        status = worker != NULL ? skm_failures_take(jobs, job, worker, request->fail, error) : SKM_OK;
        break;
    default:
        return skm_fail(error, SKM_ERROR_VERSION, "this coordinator does not know that job request");
    }
    if (status != SKM_OK) {
        skm_job_fail(jobs, job, error);
    }
    skm_jobs_reply(jobs, caller, NULL, (skm_bytes){0});
    return SKM_OK;
}
