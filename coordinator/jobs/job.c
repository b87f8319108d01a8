/* Each round's commits go to its reducer through tasks, in order, so all are added when the last task ends.
 */
#include <stdlib.h>

#include "coordinator/jobs/assignment.h"
#include "coordinator/jobs/checkpoint/keep.h"
#include "coordinator/jobs/checkpoint/progress.h"
#include "coordinator/jobs/checkpoint/resume.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/memory.h"
#include "coordinator/jobs/owners/pass.h"
#include "coordinator/jobs/slices.h"
#include "coordinator/jobs/task.h"
#include "coordinator/jobs/unicode_pin.h"
#include "core/base/units.h"
#include "proto/message.h"

/* Comes before the rounds of any job whose hosts list their own files. */
static const skm_round_kind listing_round = {.task = SKM__TASK__TASK_LIST, .stage = "listing"};

static void free_job(skm_job *job) {
    skm_plan_release(&job->draft_plan);
    skm_job_drop_reducer(job);
    skm_blob_destroy(&job->output);
    for (size_t i = 0; i < job->skip_causes.count; i++) {
        free(job->skip_causes.items[i]);
    }
    free(job->skip_causes.items);
    free(job->skip_places.items);
    for (size_t i = 0; i < job->notices.count; i++) {
        free(job->notices.items[i]);
    }
    free(job->notices.items);
    for (size_t i = 0; i < job->announcement_count; i++) {
        free(job->announcements[i]);
    }
    skm_checkpoint_release(&job->checkpoint);
    skm_message_free(job->spec);
    free(job);
}

static void end_round(skm_jobs *jobs, skm_job *job) {
    for (size_t i = 0; job->round_id != 0 && i < jobs->workers.count; i++) {
        skm_assignment_revoke(jobs, jobs->workers.items[i]);
    }
    job->round_id = 0;
    jobs->news = true;
}

static void end_job(skm_jobs *jobs, skm_job *job, skm_job_stage stage) {
    end_round(jobs, job);
    job->stage = stage;
    for (size_t i = 0; jobs->running == job && i < jobs->workers.count; i++) {
        skm_fitness_reset(jobs->workers.items[i]);
    }
    jobs->running = jobs->running == job ? NULL : jobs->running;
    skm_owners_release(jobs, job);
    skm_parts_release(&job->listing);
    skm_parts_release(&job->side_input);
    skm_parts_release(&job->slices);
    skm_plan_release(&job->plan);
    skm_schedule_release(&job->schedule);
    free(job->host_heard_ms);
    job->host_heard_ms = NULL;
}

void skm_job_fail(skm_jobs *jobs, skm_job *job, const skm_error *cause) {
    if (job->stage != SKM_JOB_FAILED) {
        job->failure = *cause;
        job->abandoned = true;
        end_job(jobs, job, SKM_JOB_FAILED);
        skm_blob_destroy(&job->output);
    }
    if (job->tasks == 0) {
        skm_plan_release(&job->draft_plan);
        skm_job_drop_reducer(job);
    }
}

void skm_job_release(skm_jobs *jobs, skm_job *job) {
    skm_job_fail(jobs, job, &(skm_error){.status = SKM_ERROR_CANCELLED});
    job->released = true;
    if (job->tasks == 0) {
        free_job(job);
    }
}

static void begin_first_needed_round(skm_jobs *jobs, skm_job *job, const skm_round_kind *from);
static void take_plan(skm_jobs *jobs, skm_job *job);
static void finish_round(skm_jobs *jobs, skm_job *job, skm_job_task *draft);
static void keep(skm_jobs *jobs, skm_job *job, skm_keep_moment moment);

static const skm_round_kind *last_round(const skm_job *job) {
    return &job->kind->rounds[job->kind->round_count - 1];
}

static skm_reducer_setup reducer_setup(const skm_jobs *jobs, skm_job *job) {
    return (skm_reducer_setup){job->spec,     job->round.sieve_words, job->reducer_memory,
                               jobs->scratch, &job->abandoned,        SKM_UNDIVIDED};
}

static void end_slice(skm_jobs *jobs, skm_job *job) {
    skm_error cause;
    if (skm_array_reserve(&job->slices.blobs, 1, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
        return;
    }
    job->slices.blobs.items[job->slices.blobs.count++] = job->output;
    job->output = NULL;
    job->slices_table_keys = skm_add_saturating(job->slices_table_keys, job->table_keys);
    if (skm_job_has_more_slices(job)) {
        job->round.slice_begin = job->round.slice_end;
        begin_first_needed_round(jobs, job, job->kind->rounds);
        return;
    }
    skm_job_announce(job, "%zu slices counted %s keys exactly, of about %s distinct ones",
                     job->slices.blobs.count, skm_count_text(job->slices_table_keys).text,
                     skm_count_text(job->estimated_distinct).text);
    skm_job_task draft = {.opens = &skm_slice_reducer,
                          .setup = reducer_setup(jobs, job),
                          .parts = job->slices,
                          .joins_slices = true};
    job->slices = (skm_parts){0};
    finish_round(jobs, job, &draft);
}

static void take_output(skm_jobs *jobs, skm_job *job, skm_blob **output, bool of_all_slices) {
    skm_blob_destroy(&job->output);
    job->output = *output;
    *output = NULL;
    const skm_round_kind *ended = job->round_kind;
    if (!of_all_slices && ended->prepare_repeat != NULL && ended->prepare_repeat(jobs, job)) {
        skm_blob_destroy(&job->output);
        skm_job_restart_round(jobs, job);
    } else if (ended != last_round(job)) {
        job->follows_a_round = true;
        begin_first_needed_round(jobs, job, ended + 1);
    } else if (skm_job_is_sliced(job) && !of_all_slices) {
        end_slice(jobs, job);
    } else {
        skm_unicode_explain(jobs, job);
        skm_owners_explain(jobs, job);
        keep(jobs, job, SKM_KEEP_RESULT);
        end_job(jobs, job, job->stage != SKM_JOB_FAILED ? SKM_JOB_DONE : SKM_JOB_FAILED);
    }
}

static void end_task(skm_task *task, uint64_t now_ms) {
    skm_job_task *work = (skm_job_task *)task;
    skm_jobs *jobs = work->jobs;
    skm_job *job = work->job;
    jobs->now_ms = now_ms;
    jobs->tasks--;
    job->tasks--;
    if (job->released) {
        skm_job_release(jobs, job);
    } else if (work->failure.status != SKM_OK || job->stage == SKM_JOB_FAILED) {
        skm_job_fail(jobs, job, &work->failure);
    } else if (work->finishes && work->lists) {
        take_plan(jobs, job);
    } else if (work->finishes) {
        take_output(jobs, job, &work->output, work->joins_slices);
    } else if (work->keeps.moment != SKM_KEEP_NOTHING) {
        skm_checkpoint_offer(jobs, job, &work->keeps);
    }
    skm_snapshot_draft_release(&work->keeps);
    skm_blob_destroy(&work->output);
    free(work);
    jobs->settle(jobs);
}

static void start_task(skm_jobs *jobs, skm_job *job, skm_job_task *draft) {
    skm_job_task *work = malloc(sizeof *work);
    if (work == NULL) {
        skm_parts_release(&draft->parts);
        skm_snapshot_draft_release(&draft->keeps);
        skm_job_fail(jobs, job, &(skm_error){SKM_ERROR_MEMORY, "the coordinator is out of memory"});
        return;
    }
    *work = *draft;
    work->task = (skm_task){.run = skm_job_task_run, .done = end_task};
    work->jobs = jobs;
    work->job = job;
    jobs->tasks++;
    job->tasks++;
    jobs->io.start(jobs->io.context, SKM_TASK_QUEUE_JOBS, &work->task);
}

static void keep(skm_jobs *jobs, skm_job *job, skm_keep_moment moment) {
    if (!skm_checkpoint_wants(job, moment)) {
        return;
    }
    skm_job_task draft = {.keeps.moment = moment, .setup = reducer_setup(jobs, job)};
    if (skm_checkpoint_draft(job, &draft.keeps, &draft.failure) == SKM_OK) {
        start_task(jobs, job, &draft);
    } else {
        skm_snapshot_draft_release(&draft.keeps);
        skm_job_fail(jobs, job, &draft.failure);
    }
}

void skm_job_keep_if_due(skm_jobs *jobs, skm_job *job) {
    if (job->stage != SKM_JOB_IN_ROUND) {
        return;
    }
    bool due = skm_checkpoint_cut_is_due(jobs, job);
    job->checkpoint.pausing = due && skm_owners_hold_commits(job);
    if (due && !job->checkpoint.pausing) {
        keep(jobs, job, SKM_KEEP_CUT);
    } else if (due && !skm_assignments_hold_leases(jobs) && skm_owners_collect(job)) {
        end_round(jobs, job);
        job->stage = SKM_JOB_REDUCING;
    }
}

void skm_job_add_parts(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint64_t longest_key) {
    skm_job_task draft = {.parts = *parts, .longest_key = longest_key};
    *parts = (skm_parts){0};
    start_task(jobs, job, &draft);
}

void skm_job_add_listing(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint32_t host,
                         bool by_first_release) {
    skm_job_task draft = {.parts = *parts, .lists = true, .host = host, .by_first_release = by_first_release};
    *parts = (skm_parts){0};
    start_task(jobs, job, &draft);
}

static void finish_round(skm_jobs *jobs, skm_job *job, skm_job_task *draft) {
    end_round(jobs, job);
    skm_owners_end_round(job);
    job->stage = draft->lists ? SKM_JOB_PLANNING : SKM_JOB_REDUCING;
    draft->finishes = true;
    start_task(jobs, job, draft);
}

void skm_job_adopt_result(skm_jobs *jobs, skm_job *job, skm_parts *parts) {
    skm_job_task draft = {.parts = *parts, .part_is_output = true};
    *parts = (skm_parts){0};
    finish_round(jobs, job, &draft);
}

static void open_pass(skm_jobs *jobs, skm_job *job, skm_pass pass) {
    job->stage = SKM_JOB_IN_ROUND;
    job->round_id = skm_jobs_draw_id(jobs);
    job->round.task = job->round_kind->task;
    skm_owners_begin_pass(jobs, job, pass);
    job->checkpoint.pausing = false;
    job->checkpoint.kept_ms = jobs->now_ms;
    job->checkpoint.open_splits = job->schedule.open;
}

void skm_job_join_outputs(skm_jobs *jobs, skm_job *job, skm_parts *outputs, uint64_t longest_key) {
    skm_job_task draft = {.parts = *outputs, .longest_key = longest_key};
    *(skm_checkpoint_needs_parts(&job->checkpoint) ? &draft.adds_saved : &draft.joins) =
        job->round_kind->partitioning;
    *outputs = (skm_parts){0};
    if (job->schedule.open == 0) {
        finish_round(jobs, job, &draft);
        return;
    }
    /* It was a cut, and another pass reads the rest. */
    open_pass(jobs, job, SKM_FULL_PASS);
    start_task(jobs, job, &draft);
    keep(jobs, job, SKM_KEEP_CUT);
}

/* Takes over the parts that a checkpoint holds of the round. */
static void open_round(skm_jobs *jobs, skm_job *job, skm_pass pass, skm_parts kept) {
    open_pass(jobs, job, pass);
    job->checkpoint.holds_cut = kept.blobs.count != 0;
    skm_job_task draft = {.opens = job->round_kind->reducer,
                          .setup = reducer_setup(jobs, job),
                          .parts = kept,
                          .longest_key = job->longest_key};
    if (draft.opens != NULL) {
        start_task(jobs, job, &draft);
    }
}

void skm_job_return_to_cut(skm_jobs *jobs, skm_job *job) {
    if (!job->checkpoint.holds_cut) {
        skm_job_restart_round(jobs, job);
        return;
    }
    end_round(jobs, job);
    skm_error cause;
    if (skm_progress_restore(job, job->checkpoint.progress, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
        return;
    }
    job->bad_content = (skm_error){0}; /* its splits wait again */
    open_pass(jobs, job, SKM_FULL_PASS);
}

static void begin_pass(skm_jobs *jobs, skm_job *job, skm_pass pass) {
    end_round(jobs, job);
    job->keys = job->table_keys = job->longest_key = 0;
    job->skipped_records = (skm_skip_count){0};
    job->remarks = (skm_remarks){0};
    skm_schedule_begin_round(&job->schedule);
    open_round(jobs, job, pass, (skm_parts){0});
    keep(jobs, job, SKM_KEEP_ROUND_START);
    skm_job_end_round_if_complete(jobs, job);
}

void skm_job_restart_round(skm_jobs *jobs, skm_job *job) {
    begin_pass(jobs, job, SKM_FULL_PASS);
}

void skm_job_repair_round(skm_jobs *jobs, skm_job *job) {
    begin_pass(jobs, job, SKM_REPAIR_PASS);
}

static void begin_first_needed_round(skm_jobs *jobs, skm_job *job, const skm_round_kind *from) {
    const skm_round_kind *round = from;
    while (round != last_round(job) && round->is_needed != NULL && !round->is_needed(job)) {
        round++;
    }
    job->round_kind = round;
    job->round.read_again =
        round != last_round(job) || round->prepare_repeat != NULL || skm_job_has_more_slices(job);
    bool has_side_input = round->side_input == SKM_SIDE_INPUT_LAST_OUTPUT && job->follows_a_round;
    if (round->side_input == SKM_SIDE_INPUT_FROM_CLIENT && job->side_input_bytes != 0) {
        skm_blob_destroy(&job->output);
        job->output = job->side_input.blobs.items[0];
        skm_blob_retain(job->output);
        has_side_input = true;
    }
    job->round.filter_bytes =
        has_side_input ? skm_blob_size(job->output) + skm_owners_side_input_bytes(job) : 0;
    if (round->prepare != NULL) {
        round->prepare(jobs, job);
    }
    skm_job_restart_round(jobs, job);
}

void skm_job_restart_rounds(skm_jobs *jobs, skm_job *job) {
    job->follows_a_round = false;
    job->round.slice_begin = job->round.slice_end = 0;
    job->slices_table_keys = 0;
    skm_parts_release(&job->slices);
    begin_first_needed_round(jobs, job, job->kind->rounds);
}

void skm_job_review_round(skm_jobs *jobs, skm_job *job) {
    if (job->round_kind->could_be_better != NULL && job->schedule.committed_bytes == 0 &&
        job->round_kind->could_be_better(jobs, job)) {
        skm_job_restart_rounds(jobs, job);
    }
}

static skm_status resume(skm_jobs *jobs, skm_job *job, skm_error *error) {
    skm_parts kept = {0};
    skm_status status = skm_checkpoint_restore(job, &kept, error);
    if (status == SKM_OK && job->checkpoint.progress->done) {
        end_job(jobs, job, SKM_JOB_DONE);
    } else if (status == SKM_OK && job->round_kind->fits != NULL && !job->round_kind->fits(jobs, job)) {
        skm_job_announce(job, "the checkpoint's sieve was made with more --memory, so it is made again");
        begin_first_needed_round(jobs, job, job->kind->rounds);
    } else if (status == SKM_OK) {
        open_round(jobs, job, SKM_FULL_PASS, kept);
        skm_job_end_round_if_complete(jobs, job);
        return SKM_OK;
    }
    skm_parts_release(&kept);
    return status;
}

static skm_status begin_rounds(skm_jobs *jobs, skm_job *job, skm_error *error) {
    SKM_TRY(skm_job_divide_memory(jobs, job, error));
    job->files = job->plan.files.count;
    job->bytes = job->plan.bytes;
    job->round.decoder_bytes = job->plan.decoder_bytes;
    skm_checkpoint_plan(job);
    if (job->checkpoint.progress != NULL) {
        return resume(jobs, job, error);
    }
    skm_job_restart_rounds(jobs, job);
    return SKM_OK;
}

static void take_plan(skm_jobs *jobs, skm_job *job) {
    job->plan = job->draft_plan;
    job->draft_plan = (skm_plan){0};
    skm_error cause;
    if (begin_rounds(jobs, job, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
    }
}

void skm_job_end_round_if_complete(skm_jobs *jobs, skm_job *job) {
    if (job->stage != SKM_JOB_IN_ROUND || job->schedule.open != 0) {
        return;
    }
    if (job->bad_content.status != SKM_OK) {
        skm_job_fail(jobs, job, &job->bad_content);
    } else if (skm_owners_collect(job)) {
        end_round(jobs, job);
        job->stage = SKM_JOB_REDUCING;
    } else {
        finish_round(jobs, job, &(skm_job_task){.lists = job->round.task == SKM__TASK__TASK_LIST});
    }
}

static skm_status begin_job(skm_jobs *jobs, skm_job *job, skm_error *error) {
    const Skm__JobSpec *spec = job->spec;
    if (spec->n_hosts != 0) {
        job->host_heard_ms = calloc(spec->n_hosts, sizeof *job->host_heard_ms);
        if (job->host_heard_ms == NULL) {
            return skm_fail_memory(error);
        }
        SKM_TRY(skm_schedule_for_listing(&job->schedule, spec->n_hosts, error));
        job->round_kind = &listing_round;
        skm_job_restart_round(jobs, job);
        return SKM_OK;
    }
    job->estimated_keys = spec->survey != NULL ? spec->survey->keys : 0;
    job->estimated_distinct = spec->survey != NULL ? spec->survey->distinct : 0;
    skm_job_task draft = {.parts = job->listing, .lists = true};
    job->listing = (skm_parts){0};
    finish_round(jobs, job, &draft);
    return SKM_OK;
}

void skm_job_start(skm_jobs *jobs, skm_job *job) {
    jobs->running = job;
    job->started_ms = jobs->now_ms;
    job->round.spec = job->spec;
    job->run_id = job->round.seed = skm_jobs_draw_id(jobs);
    job->assignment_cap = UINT64_MAX;
    job->unicode_digest = job->spec->unicode_digest;
    skm_error cause;
    if (begin_job(jobs, job, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
    }
}

const char *skm_job_stage_name(const skm_job *job) {
    static const char *const stages[] = {"queued", "queued",  "queued", "listing",
                                         NULL,     "merging", "done",   "failed"};
    return job->stage == SKM_JOB_IN_ROUND ? job->round_kind->stage : stages[job->stage];
}

uint64_t skm_job_done_bytes(const skm_jobs *jobs, const skm_job *job) {
    if (job->stage != SKM_JOB_IN_ROUND) {
        return job->stage == SKM_JOB_REDUCING || job->stage == SKM_JOB_DONE ? job->bytes : 0;
    }
    uint64_t done = job->schedule.committed_bytes;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_assignment *assignment = &jobs->workers.items[i]->assignment;
        done += assignment->copies ? 0 : skm_min(assignment->read_bytes, assignment->leased_bytes);
    }
    return skm_min(done, job->bytes);
}
