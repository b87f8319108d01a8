/* The state that the parts of the job service share:
 *
 *   clients.c  submitting, watching and collecting a job
 *   job.c      a job's way through its rounds
 *   sieve_size.c  how large its sieve is
 *   worker_table.c   who the workers are, and which are lost
 *   leases.c   which splits a worker gets
 *   commits.c  what becomes of an assignment: its parts, and its commit
 *   failures.c   whose fault a failure is
 *   fitness.c    which workers are left out of a job
 *   unicode_pin.c  which workers may make a job's keys
 *   transfers.c  bulk bytes in and out */
#ifndef SKM_COORDINATOR_JOBS_STATE_H
#define SKM_COORDINATOR_JOBS_STATE_H

#include "coordinator/jobs/jobs.h"
#include "coordinator/jobs/schedule.h"
#include "coordinator/reduce/reducer.h"
#include "core/count/max_hashes.h"

/* A request whose answer waits for news, or until `until_ms`. */
typedef struct skm_held {
    bool waiting;
    skm_caller caller;
    uint64_t until_ms;
} skm_held;

/* What one sender has uploaded. The sizes count chunks that are still on their way into the blobs. */
typedef struct skm_parts {
    SKM_ARRAY(skm_blob *) blobs;
    uint64_t bytes;
    uint64_t last_part_bytes;
    uint64_t last_transfer;
} skm_parts;

typedef struct skm_closing_task {
    skm_task task;
    skm_scratch *scratch; /* NULL unless the task is under way */
} skm_closing_task;

typedef struct skm_skip_count {
    uint64_t count;
    uint64_t first_place;
    skm_error first;
} skm_skip_count;

typedef enum skm_job_stage {
    SKM_JOB_UPLOADING,
    SKM_JOB_QUEUED,
    SKM_JOB_PLANNING, /* its listings are being read */
    SKM_JOB_IN_ROUND,
    SKM_JOB_REDUCING, /* every split is committed, and the round's sum is being finished */
    SKM_JOB_DONE,
    SKM_JOB_FAILED
} skm_job_stage;

typedef struct skm_job {
    uint64_t id;
    uint64_t serial; /* unlike the id, it is never used again */
    Skm__JobSpec *spec;
    skm_job_stage stage;
    skm_error failure;
    atomic_bool abandoned;
    bool released; /* it is freed when its last task ends */
    uint64_t submitted_ms;
    uint64_t watched_ms;
    bool keeps_watching; /* its client's word */
    bool fetch_began;
    skm_held watch;
    skm_parts listing;
    uint64_t listing_bytes;

    skm_plan plan;
    skm_schedule schedule;
    uint64_t *host_heard_ms; /* 0 until a host reports */
    uint64_t started_ms;
    uint64_t files;
    uint64_t bytes;
    uint64_t estimated_keys;
    uint64_t estimated_distinct;
    skm_max_hashes keys_seen; /* by the sieves of a job with compressed input */
    uint64_t reducer_memory;

    uint64_t round_id; /* 0 between rounds */
    Skm__Round round;
    uint64_t assignment_cap; /* in bytes; it shrinks while assignments fail */
    double bytes_per_ms;     /* of the quickest assignment */
    uint64_t keys;
    skm_skip_count skipped_records;
    uint64_t skipped_files;
    SKM_ARRAY(char *) skip_causes; /* in the order of the input */
    SKM_ARRAY(uint64_t) skip_places;
    skm_error bad_content; /* the earliest so far; the job fails with it when the round ends */
    uint32_t workers_left_out;
    uint64_t unicode_digest;
    uint64_t sole_reader;      /* a worker that does not check its Unicode tables, or 0 */
    SKM_ARRAY(char *) notices; /* about hosts and workers */
    uint64_t more_notices;
    uint64_t passed_over_files;
    uint64_t passed_over_bytes;
    skm_blob *output; /* of the last round: the filter, or the result */

    uint32_t tasks;
    skm_plan draft_plan; /* these three belong to the tasks */
    const skm_reducer *reducer;
    void *reducer_state;
} skm_job;

/* The leases that a worker will commit together, or not at all. */
typedef struct skm_assignment {
    uint64_t id; /* 0 if it has none */
    uint32_t host;
    uint64_t began_ms;
    SKM_ARRAY(uint32_t) leases;
    uint64_t leased_bytes;
    uint64_t read_bytes;
    uint32_t settled;
    bool closed;
    bool copies; /* of a slow worker's leases */
    skm_parts parts;
} skm_assignment;

typedef struct skm_failed_read {
    uint32_t split;
    skm_error cause;
} skm_failed_read;

/* How a worker has fared in the running job. */
typedef struct skm_fitness {
    skm_error cause; /* of its being left out; SKM_OK while it is not */
    bool has_read;
    SKM_ARRAY(skm_failed_read) failed_reads; /* for which nothing is blamed yet */
} skm_fitness;

typedef struct skm_job_worker {
    Skm__Poll *poll; /* its latest */
    uint64_t heard_ms;
    uint64_t advanced_ms;
    bool lost;
    skm_held held_poll;
    skm_held held_turn;
    bool has_turn;
    skm_assignment assignment;
    skm_fitness fitness;

    uint64_t rate_since_ms;
    uint64_t rate_keys;
    uint64_t rate_bytes;
    uint64_t keys_per_second;
    uint64_t bytes_per_second;
} skm_job_worker;

static inline bool skm_worker_is_available(const skm_job_worker *worker) {
    return !worker->lost && worker->fitness.cause.status == SKM_OK;
}

struct skm_jobs {
    skm_jobs_options options;
    skm_service_io io;
    skm_scratch *scratch;
    uint64_t transfers_begun;
    uint64_t transfers_ended;
    skm_closing_task closing;
    uint64_t jobs_submitted;
    uint64_t random;
    uint64_t now_ms;
    uint64_t swept_ms;
    bool news; /* held requests may have answers now */
    SKM_ARRAY(skm_job *) jobs;
    skm_job *running;
    uint32_t tasks;
    SKM_ARRAY(skm_job_worker *) workers; /* by id */
    uint64_t keys_read;
};

/* jobs.c */
uint64_t skm_jobs_draw_id(skm_jobs *jobs);
/* `reply` NULL is an empty one. */
void skm_jobs_reply(skm_jobs *jobs, const skm_caller *caller, Skm__JobReply *reply, skm_bytes payload);
void skm_jobs_refuse(skm_jobs *jobs, const skm_caller *caller, const skm_error *cause);
/* Starts what can start, and answers the held requests that can be answered. */
void skm_jobs_settle(skm_jobs *jobs);

/* transfers.c */
skm_status skm_parts_receive(skm_jobs *jobs, const skm_job *job, skm_parts *parts, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error);
/* Until then the blobs belong to the scratch task queue, and may only be released. */
bool skm_parts_are_stored(const skm_jobs *jobs, const skm_parts *parts);
void skm_parts_release(skm_parts *parts);
skm_status skm_jobs_send_output(skm_jobs *jobs, const skm_job *job, const skm_caller *caller, uint64_t offset,
                                skm_error *error);
/* Has the scratch file closed if nothing is in it. */
void skm_jobs_free_disk(skm_jobs *jobs);

/* clients.c */
skm_status skm_client_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_clients_settle(skm_jobs *jobs);

/* job.c */
void skm_job_start(skm_jobs *jobs, skm_job *job);
/* Takes a host's listing over. */
void skm_job_add_listing(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint32_t host);
void skm_job_restart_round(skm_jobs *jobs, skm_job *job);
/* Drops all that has been read, and begins the first pass again. */
void skm_job_restart_passes(skm_jobs *jobs, skm_job *job);
/* Does that if the sieve was made small for a worker that is now left out, and little is lost. */
void skm_job_enlarge_sieve(skm_jobs *jobs, skm_job *job);
/* For the user, when the job is done. */
void skm_job_notice(skm_job *job, const char *format, ...) SKM_PRINTF(2, 3);
/* Takes the parts of a commit over. */
void skm_job_add_parts(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint64_t longest_key);
/* Likewise, for the round's only commit when it needs no summing. Ends the round. */
void skm_job_adopt_result(skm_jobs *jobs, skm_job *job, skm_parts *parts);
void skm_job_end_round_if_complete(skm_jobs *jobs, skm_job *job);
void skm_job_fail(skm_jobs *jobs, skm_job *job, const skm_error *cause);
/* The job must be out of the list. */
void skm_job_release(skm_jobs *jobs, skm_job *job);
uint64_t skm_job_scratch_share(uint64_t memory);

/* sieve_size.c */
uint64_t skm_job_sieve_words(const skm_jobs *jobs, const skm_job *job);
/* After a sieve round. True if it is to be repeated, with the size that the round now has. */
bool skm_job_correct_estimate(const skm_jobs *jobs, skm_job *job);

/* worker_table.c */
skm_job_worker *skm_worker_table_find(const skm_jobs *jobs, uint64_t id);
skm_status skm_worker_table_poll(skm_jobs *jobs, const Skm__Poll *poll, skm_job_worker **out,
                                 skm_error *error);
void skm_worker_table_sweep(skm_jobs *jobs);
void skm_worker_table_release(skm_jobs *jobs);
uint32_t skm_worker_table_live_workers(const skm_jobs *jobs);
uint64_t skm_worker_table_live_threads(const skm_jobs *jobs);

/* leases.c */
/* Answers the worker's held poll, unless there is nothing to say yet. */
void skm_leases_answer(skm_jobs *jobs, skm_job_worker *worker);
/* Ends the worker's assignment. What it has not committed goes to others. */
void skm_leases_revoke(skm_jobs *jobs, skm_job_worker *worker);
/* Revokes each assignment that holds a split that is committed or dropped. */
void skm_leases_revoke_obsolete(skm_jobs *jobs);

/* commits.c */
skm_status skm_worker_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_commits_grant_turns(skm_jobs *jobs);
void skm_commits_note_death(skm_jobs *jobs, skm_job_worker *worker);
void skm_commits_shrink_assignments(skm_job *job, const skm_assignment *failed);

/* failures.c */
skm_status skm_failures_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const Skm__Fail *fail,
                             skm_error *error);
/* Drops the split, or fails the job. */
void skm_failures_blame_file(skm_jobs *jobs, skm_job *job, const skm_job_worker *worker, uint32_t split,
                             const skm_error *cause);
void skm_failures_note_skipped_files(skm_job *job, uint64_t count, const char *first_cause, uint64_t place);

/* fitness.c */
void skm_fitness_reset(skm_job_worker *worker);
void skm_fitness_leave_out(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_error *cause);
skm_status skm_fitness_note_failed_read(skm_job *job, skm_job_worker *worker, uint32_t split,
                                        const skm_error *cause, skm_error *error);
/* Leaves out the workers that failed to read what is now committed. */
void skm_fitness_note_commit(skm_jobs *jobs, skm_job *job);
/* A waiting split that only others have failed to read, which the caller then holds, or SKM_NONE. */
uint32_t skm_fitness_take_disputed(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker);
/* Blames the files that nobody can read, and fails a job that no worker fits. */
void skm_fitness_review(skm_jobs *jobs, skm_job *job);

/* unicode_pin.c */
bool skm_unicode_admits(const skm_jobs *jobs, const skm_job *job, const skm_job_worker *worker);
/* For a worker that has begun the round. Leaves it out if its tables are not the job's. */
void skm_unicode_compare(skm_jobs *jobs, skm_job *job, skm_job_worker *worker);
void skm_unicode_pick_readers(skm_jobs *jobs, skm_job *job);
/* Adds the notices of a job that is done. */
void skm_unicode_explain(const skm_jobs *jobs, skm_job *job);

#endif
