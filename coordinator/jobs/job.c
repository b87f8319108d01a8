/* A job is a few rounds: perhaps listing, then sketching, then for `threshold` counting. Each round's commits
 * go to its sum through tasks, in order, so the sum is complete when the last task ends. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "coordinator/jobs/state.h"
#include "core/base/units.h"
#include "proto/message.h"
#include "proto/sketch_file/sketch_file.h"

/* Each cut in a file makes one more split. Sorting the splits takes a copy of them. */
enum { LEAST_CUTS = 1024, MOST_CUTS = 1 << 24 };
#define SPLIT_MEMORY (2 * sizeof(skm_job_split))

enum { NOTICES_MAX = 500 };

typedef struct reducer_task {
    skm_task task;
    skm_jobs *jobs;
    skm_job *job;
    bool lists; /* its parts are this host's listing, for the plan */
    uint32_t host;
    const skm_reducer *opens; /* in place of any earlier sum */
    skm_reducer_setup setup;
    skm_parts parts;
    uint64_t longest_key;
    bool finishes;
    bool part_is_output; /* which leaves the sum nothing to do */
    skm_blob *output;
    skm_error failure;
} reducer_task;

uint64_t skm_job_scratch_share(uint64_t memory) {
    /* More would only follow the number of workers; the page cache serves the rest as quickly. */
    return skm_min(memory / 4, 64 * SKM_MIB);
}

static uint64_t plan_memory(uint64_t listing_bytes, uint64_t files, uint64_t cuts) {
    return listing_bytes + files * sizeof(skm_plan_file) + (files + cuts) * SPLIT_MEMORY;
}

uint64_t skm_jobs_least_memory(uint64_t max_key, uint64_t sketch_bytes, uint64_t listing_bytes,
                               uint64_t files) {
    uint64_t sum = sketch_bytes != 0 ? sketch_bytes : skm_count_reducer_least_memory(max_key);
    uint64_t held = plan_memory(listing_bytes, files, LEAST_CUTS) + sum;
    return held + skm_job_scratch_share(held / 3 * 4 + 8);
}

void skm_job_notice(skm_job *job, const char *format, ...) {
    char *line = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (job->notices.count < NOTICES_MAX && skm_array_reserve(&job->notices, 1, NULL) == SKM_OK &&
        vasprintf(&line, format, arguments) >= 0) {
        job->notices.items[job->notices.count++] = line;
    } else {
        job->more_notices++;
    }
    va_end(arguments);
}

static void drop_reducer(skm_job *job) {
    if (job->reducer_state != NULL) {
        job->reducer->destroy(job->reducer_state);
        job->reducer_state = NULL;
    }
}

static void free_job(skm_job *job) {
    skm_plan_release(&job->draft_plan);
    drop_reducer(job);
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
    skm_message_free(job->spec);
    free(job);
}

static void end_round(skm_jobs *jobs, skm_job *job) {
    for (size_t i = 0; job->round_id != 0 && i < jobs->workers.count; i++) {
        skm_leases_revoke(jobs, jobs->workers.items[i]);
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
    skm_parts_release(&job->listing);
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
        drop_reducer(job);
    }
}

void skm_job_release(skm_jobs *jobs, skm_job *job) {
    skm_job_fail(jobs, job, &(skm_error){.status = SKM_ERROR_CANCELLED});
    job->released = true;
    if (job->tasks == 0) {
        free_job(job);
    }
}

static skm_status work_on_plan(reducer_task *work, skm_error *error) {
    skm_job *job = work->job;
    for (size_t i = 0; i < work->parts.blobs.count; i++) {
        SKM_TRY(skm_plan_add(&job->draft_plan, work->host, work->parts.blobs.items[i],
                             work->jobs->options.memory, error));
    }
    return work->finishes && job->spec->n_hosts != 0
               ? skm_plan_check_unshared(&job->draft_plan, job->spec->hosts, error)
               : SKM_OK;
}

static skm_status run_reducer(reducer_task *work, skm_error *error) {
    skm_job *job = work->job;
    if (work->part_is_output) {
        drop_reducer(job);
        if (work->parts.blobs.count == 0) {
            return skm_blob_new(work->jobs->scratch, &work->output, error);
        }
        work->output = work->parts.blobs.items[--work->parts.blobs.count];
        return SKM_OK;
    }
    if (work->opens != NULL) {
        drop_reducer(job);
        job->reducer = work->opens;
        SKM_TRY(job->reducer->open(&work->setup, &job->reducer_state, error));
    }
    for (size_t i = 0; i < work->parts.blobs.count; i++) {
        SKM_TRY(job->reducer->add(job->reducer_state, &work->parts.blobs.items[i], work->longest_key, error));
    }
    if (work->finishes) {
        SKM_TRY(skm_blob_new(work->jobs->scratch, &work->output, error));
        SKM_TRY(job->reducer->finish(job->reducer_state, skm_blob_writer(work->output), error));
        drop_reducer(job);
    }
    return SKM_OK;
}

static void run_task(skm_task *task) {
    reducer_task *work = (reducer_task *)task;
    if (!work->job->abandoned) {
        work->failure.status = (work->lists ? work_on_plan : run_reducer)(work, &work->failure);
    }
    if (work->failure.status != SKM_OK) {
        work->job->abandoned = true;
    }
    skm_parts_release(&work->parts);
}

static void begin_round(skm_jobs *jobs, skm_job *job, Skm__Task task);
static void take_plan(skm_jobs *jobs, skm_job *job);

static void take_output(skm_jobs *jobs, skm_job *job, skm_blob **output) {
    skm_blob_destroy(&job->output);
    job->output = *output;
    *output = NULL;
    if (job->round.task == SKM__TASK__TASK_SIEVE && skm_job_correct_estimate(jobs, job)) {
        skm_blob_destroy(&job->output);
        begin_round(jobs, job, SKM__TASK__TASK_SIEVE);
    } else if (job->round.task == SKM__TASK__TASK_SIEVE) {
        job->round.filter_bytes = skm_blob_size(job->output);
        begin_round(jobs, job, SKM__TASK__TASK_COUNT);
    } else {
        skm_unicode_explain(jobs, job);
        end_job(jobs, job, SKM_JOB_DONE);
    }
}

static void end_task(skm_task *task, uint64_t now_ms) {
    reducer_task *work = (reducer_task *)task;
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
        take_output(jobs, job, &work->output);
    }
    skm_blob_destroy(&work->output);
    free(work);
    skm_jobs_settle(jobs);
}

static void start_task(skm_jobs *jobs, skm_job *job, reducer_task *draft) {
    reducer_task *work = malloc(sizeof *work);
    if (work == NULL) {
        skm_parts_release(&draft->parts);
        skm_job_fail(jobs, job, &(skm_error){SKM_ERROR_MEMORY, "the coordinator is out of memory"});
        return;
    }
    *work = *draft;
    work->task = (skm_task){.run = run_task, .done = end_task};
    work->jobs = jobs;
    work->job = job;
    jobs->tasks++;
    job->tasks++;
    jobs->io.start(jobs->io.context, SKM_TASK_QUEUE_JOBS, &work->task);
}

void skm_job_add_parts(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint64_t longest_key) {
    reducer_task draft = {.parts = *parts, .longest_key = longest_key};
    *parts = (skm_parts){0};
    start_task(jobs, job, &draft);
}

void skm_job_add_listing(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint32_t host) {
    reducer_task draft = {.parts = *parts, .lists = true, .host = host};
    *parts = (skm_parts){0};
    start_task(jobs, job, &draft);
}

static void finish_round(skm_jobs *jobs, skm_job *job, reducer_task *draft) {
    end_round(jobs, job);
    job->stage = draft->lists ? SKM_JOB_PLANNING : SKM_JOB_REDUCING;
    draft->finishes = true;
    start_task(jobs, job, draft);
}

void skm_job_adopt_result(skm_jobs *jobs, skm_job *job, skm_parts *parts) {
    reducer_task draft = {.parts = *parts, .part_is_output = true};
    *parts = (skm_parts){0};
    finish_round(jobs, job, &draft);
}

static void begin_round(skm_jobs *jobs, skm_job *job, Skm__Task task) {
    static const skm_reducer *const sums[] = {[SKM__TASK__TASK_SIEVE] = &skm_sieve_reducer,
                                              [SKM__TASK__TASK_COUNT] = &skm_count_reducer,
                                              [SKM__TASK__TASK_SKETCH] = &skm_sketch_reducer};
    end_round(jobs, job);
    job->stage = SKM_JOB_IN_ROUND;
    job->round_id = skm_jobs_draw_id(jobs);
    job->round.task = task;
    job->keys = 0;
    job->skipped_records = (skm_skip_count){0};
    skm_schedule_begin_round(&job->schedule);
    if (sums[task] != NULL) {
        skm_reducer_setup setup = {job->spec, job->round.sieve_words, job->reducer_memory, jobs->scratch,
                                   &job->abandoned};
        start_task(jobs, job, &(reducer_task){.opens = sums[task], .setup = setup});
    }
    skm_job_end_round_if_complete(jobs, job);
}

void skm_job_restart_round(skm_jobs *jobs, skm_job *job) {
    begin_round(jobs, job, job->round.task);
}

/* Gives the splits, the scratch space and the sum their shares. */
static skm_status divide_memory(const skm_jobs *jobs, skm_job *job, skm_error *error) {
    uint64_t sketch_bytes = 0;
    if (job->spec->threshold == 0) {
        skm_bytes file = {job->spec->sketch.data, job->spec->sketch.len};
        skm_sketch_header header;
        SKM_TRY(skm_sketch_read_header(skm_bytes_reader(&file), &header, error));
        sketch_bytes = skm_sketch_header_memory(&header);
    }
    const skm_plan *plan = &job->plan;
    const skm_jobs_options *options = &jobs->options;
    uint64_t taken = options->memory_taken != NULL ? options->memory_taken(options->context) : 0;
    uint64_t memory = skm_min(options->memory - skm_min(options->memory, taken), job->spec->memory);
    uint64_t least =
        skm_jobs_least_memory(job->spec->read->max_key, sketch_bytes, plan->listing.size, plan->files.count);
    if (least > memory) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the coordinator has %s for jobs, and this one needs %s: give it more --memory",
                        skm_size_text(memory).text, skm_size_text(least).text);
    }
    uint64_t threads = skm_max(job->spec->all_threads, skm_worker_table_live_threads(jobs));
    uint64_t most_cuts = skm_min(LEAST_CUTS + (memory - least) / 8 / SPLIT_MEMORY, MOST_CUTS);
    SKM_TRY(skm_schedule_for_plan(&job->schedule, plan, skm_max(job->spec->n_hosts, 1), threads, most_cuts,
                                  error));
    uint64_t cuts = job->schedule.splits.count - plan->files.count;
    skm_scratch_limit(jobs->scratch, skm_job_scratch_share(memory));
    job->reducer_memory =
        memory - skm_job_scratch_share(memory) - plan_memory(plan->listing.size, plan->files.count, cuts);
    return SKM_OK;
}

void skm_job_restart_passes(skm_jobs *jobs, skm_job *job) {
    uint64_t threshold = job->spec->threshold;
    job->round.filter_bytes = 0;
    job->round.sieve_words = threshold > 1 ? skm_job_sieve_words(jobs, job) : 0;
    begin_round(jobs, job,
                threshold == 0   ? SKM__TASK__TASK_SKETCH
                : threshold == 1 ? SKM__TASK__TASK_COUNT
                                 : SKM__TASK__TASK_SIEVE);
}

void skm_job_enlarge_sieve(skm_jobs *jobs, skm_job *job) {
    if (job->round.task == SKM__TASK__TASK_SIEVE && job->schedule.committed_bytes == 0 &&
        skm_job_sieve_words(jobs, job) > job->round.sieve_words) {
        skm_job_restart_passes(jobs, job);
    }
}

static skm_status begin_passes(skm_jobs *jobs, skm_job *job, skm_error *error) {
    SKM_TRY(divide_memory(jobs, job, error));
    job->files = job->plan.files.count;
    job->bytes = job->plan.bytes;
    job->round.decoder_bytes = job->plan.decoder_bytes;
    skm_job_restart_passes(jobs, job);
    return SKM_OK;
}

static void take_plan(skm_jobs *jobs, skm_job *job) {
    job->plan = job->draft_plan;
    job->draft_plan = (skm_plan){0};
    skm_error cause;
    if (begin_passes(jobs, job, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
    }
}

void skm_job_end_round_if_complete(skm_jobs *jobs, skm_job *job) {
    if (job->stage != SKM_JOB_IN_ROUND || job->schedule.open != 0) {
        return;
    }
    if (job->bad_content.status != SKM_OK) {
        skm_job_fail(jobs, job, &job->bad_content);
    } else {
        finish_round(jobs, job, &(reducer_task){.lists = job->round.task == SKM__TASK__TASK_LIST});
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
        begin_round(jobs, job, SKM__TASK__TASK_LIST);
        return SKM_OK;
    }
    job->estimated_keys = spec->survey != NULL ? spec->survey->keys : 0;
    job->estimated_distinct = spec->survey != NULL ? spec->survey->distinct : 0;
    reducer_task draft = {.parts = job->listing, .lists = true};
    job->listing = (skm_parts){0};
    finish_round(jobs, job, &draft);
    return SKM_OK;
}

void skm_job_start(skm_jobs *jobs, skm_job *job) {
    jobs->running = job;
    job->started_ms = jobs->now_ms;
    job->round.spec = job->spec;
    job->round.seed = skm_jobs_draw_id(jobs);
    job->assignment_cap = UINT64_MAX;
    job->unicode_digest = job->spec->unicode_digest;
    skm_error cause;
    if (begin_job(jobs, job, &cause) != SKM_OK) {
        skm_job_fail(jobs, job, &cause);
    }
}
