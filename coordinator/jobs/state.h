/* The state that the parts of the job service share:
 *
 *   clients.c  submitting, watching and collecting a job
 *   job.c      a job's way through its rounds
 *   roster.c   who the workers are, and which are lost
 *   leases.c   which splits a worker gets
 *   commits.c  what becomes of a batch: its parts, its commit or its failure
 *   transfers.c  bulk bytes in and out */
#ifndef SKM_COORDINATOR_JOBS_STATE_H
#define SKM_COORDINATOR_JOBS_STATE_H

#include "coordinator/jobs/jobs.h"
#include "coordinator/jobs/schedule.h"
#include "coordinator/jobs/sums/sum.h"

/* A request whose answer waits for news, or until `until_ms`. */
typedef struct skm_held {
    bool waiting;
    skm_caller caller;
    uint64_t until_ms;
} skm_held;

typedef SKM_ARRAY(skm_blob *) skm_parts;

typedef struct skm_skip_count {
    uint64_t count;
    uint64_t first_place;
    skm_error first;
} skm_skip_count;

typedef enum skm_job_stage {
    SKM_JOB_UPLOADING,
    SKM_JOB_QUEUED,
    SKM_JOB_IN_ROUND,
    SKM_JOB_SUMMING, /* every split is committed, and the round's sum is being finished */
    SKM_JOB_DONE,
    SKM_JOB_FAILED
} skm_job_stage;

typedef struct skm_job {
    uint64_t id;
    Skm__JobSpec *spec;
    skm_job_stage stage;
    skm_error failure;
    atomic_bool abandoned;
    bool released; /* it is freed when its last task ends */
    uint64_t submitted_ms;
    uint64_t watched_ms;
    skm_held watch;
    skm_parts listing;
    uint64_t listing_bytes;

    skm_plan plan;
    skm_schedule schedule;
    uint64_t *host_heard_ms; /* 0 until a host reports */
    uint64_t started_ms;
    uint64_t files;
    uint64_t bytes;
    uint64_t surveyed_keys;
    uint64_t surveyed_distinct;
    uint64_t sum_memory;

    uint64_t round_id; /* 0 between rounds */
    Skm__Round round;
    uint64_t batch_cap;  /* in bytes; it shrinks while batches fail */
    double bytes_per_ms; /* of the quickest batch */
    uint64_t keys;
    skm_skip_count skipped_records;
    uint64_t skipped_files;
    SKM_ARRAY(char *) skip_causes;
    SKM_ARRAY(char *) notices; /* from the hosts' listings */
    uint64_t more_notices;
    uint64_t passed_over_files;
    uint64_t passed_over_bytes;
    skm_blob *output; /* of the last round: the filter, or the result */

    uint32_t tasks;
    const skm_sum *sum; /* these two belong to the tasks */
    void *sum_state;
} skm_job;

/* The leases that a worker will commit together, or not at all. */
typedef struct skm_work_batch {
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
} skm_work_batch;

typedef struct skm_job_worker {
    Skm__Poll *poll; /* its latest */
    uint64_t heard_ms;
    uint64_t advanced_ms;
    bool lost;
    skm_held held_poll;
    skm_held held_turn;
    bool has_turn;
    skm_work_batch batch;

    uint64_t rate_since_ms;
    uint64_t rate_keys;
    uint64_t rate_bytes;
    uint64_t keys_per_second;
    uint64_t bytes_per_second;
} skm_job_worker;

struct skm_jobs {
    skm_jobs_options options;
    skm_host host;
    skm_scratch *scratch;
    uint8_t *chunk;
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
skm_status skm_parts_receive(skm_jobs *jobs, skm_parts *parts, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error);
uint64_t skm_parts_bytes(const skm_parts *parts);
void skm_parts_release(skm_parts *parts);
skm_status skm_jobs_send_chunk(skm_jobs *jobs, const skm_caller *caller, const skm_blob *blob,
                               uint64_t offset, skm_error *error);

/* clients.c */
skm_status skm_client_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_clients_settle(skm_jobs *jobs);

/* job.c */
void skm_job_start(skm_jobs *jobs, skm_job *job);
void skm_job_restart_round(skm_jobs *jobs, skm_job *job);
/* Takes the parts of a commit over. */
void skm_job_add_parts(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint64_t longest_key);
/* Likewise, for the round's only commit when it needs no summing. Ends the round. */
void skm_job_adopt_result(skm_jobs *jobs, skm_job *job, skm_parts *parts);
void skm_job_end_round_if_complete(skm_jobs *jobs, skm_job *job);
void skm_job_fail(skm_jobs *jobs, skm_job *job, const skm_error *cause);
/* The job must be out of the list. */
void skm_job_release(skm_jobs *jobs, skm_job *job);
uint64_t skm_job_scratch_share(uint64_t memory);

/* roster.c */
skm_job_worker *skm_roster_find(const skm_jobs *jobs, uint64_t id);
skm_status skm_roster_poll(skm_jobs *jobs, const Skm__Poll *poll, skm_job_worker **out, skm_error *error);
void skm_roster_sweep(skm_jobs *jobs);
void skm_roster_release(skm_jobs *jobs);
uint32_t skm_roster_live_workers(const skm_jobs *jobs);
uint64_t skm_roster_live_threads(const skm_jobs *jobs);

/* leases.c */
/* Answers the worker's held poll, unless there is nothing to say yet. */
void skm_leases_answer(skm_jobs *jobs, skm_job_worker *worker);
/* Ends the worker's batch. What it has not committed goes to others. */
void skm_leases_revoke(skm_jobs *jobs, skm_job_worker *worker);
/* Revokes each batch that holds a split that is committed or dropped. */
void skm_leases_revoke_spoiled(skm_jobs *jobs);

/* commits.c */
skm_status skm_worker_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_commits_grant_turns(skm_jobs *jobs);
void skm_commits_note_death(skm_jobs *jobs, skm_job_worker *worker);

#endif
