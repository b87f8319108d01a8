/* The job service's data, which all of its steps share. */
#ifndef SKM_COORDINATOR_JOBS_STATE_H
#define SKM_COORDINATOR_JOBS_STATE_H

#include "checkpoint.pb-c.h"
#include "coordinator/jobs/checkpoint/snapshot.h"
#include "coordinator/jobs/options.h"
#include "coordinator/jobs/schedule.h"
#include "coordinator/reduce/reducer.h"
#include "coordinator/service.h"
#include "core/count/max_hashes.h"
#include "proto/job/remarks.h"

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

typedef struct skm_job_checkpoint {
    Skm__Checkpointing *asked; /* NULL if the job has none */
    skm_parts uploads;
    uint64_t upload_bytes;
    skm_blob *files; /* these three belong to the tasks until the job has its plan */
    skm_snapshot loaded;
    Skm__Progress *progress; /* that the job goes on from, or NULL */

    bool holds_work;
    bool holds_cut; /* of the present round: the reducer here has all up to it, and `progress` describes it */
    bool pausing;   /* for a cut at the owners, which needs every assignment to have ended */
    uint64_t kept_ms; /* these two as at the last snapshot, or the round's start */
    uint64_t open_splits;
    uint32_t drafts;
    uint64_t snapshots;
    skm_snapshot offered;
    skm_snapshot waiting;
} skm_job_checkpoint;

/* Then owners may not finish the round, since they have only some of it. */
static inline bool skm_checkpoint_needs_parts(const skm_job_checkpoint *checkpoint) {
    return checkpoint->holds_cut || checkpoint->pausing;
}

enum { SKM_JOB_ANNOUNCEMENTS_MAX = 16 };

typedef enum skm_job_stage {
    SKM_JOB_UPLOADING,
    SKM_JOB_SAVING, /* it is to be detached, and is on its way to the state folder */
    SKM_JOB_QUEUED,
    SKM_JOB_PLANNING, /* its listings are being read */
    SKM_JOB_IN_ROUND,
    SKM_JOB_REDUCING, /* every split is committed, and the round's reducer is finishing */
    SKM_JOB_DONE,
    SKM_JOB_FAILED
} skm_job_stage;

typedef struct skm_job {
    uint64_t id;
    uint64_t serial; /* unlike the id, it is never used again */
    uint64_t run_id; /* for workers and owners; unlike the seed, it is new when a checkpoint is resumed */
    Skm__JobSpec *spec;
    const struct skm_job_kind *kind;
    skm_job_stage stage;
    skm_error failure;
    atomic_bool abandoned;
    bool released; /* it is freed when its last task ends */
    uint64_t submitted_ms;
    uint64_t watched_ms;
    bool keeps_watching; /* as its client said */
    bool fetch_began;
    bool save_began; /* these three belong to control/ */
    bool detached;
    bool end_recorded;
    skm_held watch;
    skm_parts listing;
    uint64_t listing_bytes;
    skm_parts side_input; /* from the client */
    uint64_t side_input_bytes;
    skm_job_checkpoint checkpoint;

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
    const struct skm_round_kind *round_kind;
    bool follows_a_round; /* so each split must give the keys that it gave then */
    Skm__Round round;
    uint64_t assignment_cap; /* in bytes; it shrinks while assignments fail */
    double bytes_per_ms;     /* of the quickest assignment */
    uint64_t keys;
    uint64_t longest_key;
    uint64_t copied_bytes; /* as JobState has it */
    skm_skip_count skipped_records;
    skm_remarks remarks;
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
    skm_blob *output;           /* of the last round: the next one's side input, or the result */
    skm_parts slices;           /* the outputs of the finished ones */
    uint64_t table_keys;        /* that the present round has counted, as Commit has it */
    uint64_t slices_table_keys; /* and the finished slices */
    char *announcements[SKM_JOB_ANNOUNCEMENTS_MAX];
    size_t announcement_count;

    struct skm_job_owners *owners; /* NULL until a round could use them */
    bool coordinator_reduces;      /* so no later pass uses them */
    bool gathers_outputs;          /* so that a filter, too, is in `output` */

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
    uint64_t routed_ms; /* when it first asked where to ship, or 0 */
    bool closed;
    bool copies;   /* of a slow worker's leases */
    bool relieves; /* it has idled so long that it takes splits that wait for their keepers */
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
    bool is_slow;                            /* so its owner gets no partition */
    SKM_ARRAY(skm_failed_read) failed_reads; /* for which nothing is blamed yet */
} skm_fitness;

typedef struct skm_job_worker {
    Skm__Poll *poll; /* its latest */
    uint64_t heard_ms;
    uint64_t advanced_ms;
    bool lost;
    bool stopped; /* it said so, and counts as lost for good */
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

typedef struct skm_jobs skm_jobs;

struct skm_jobs {
    skm_jobs_options options;
    skm_service_io io;
    void (*settle)(skm_jobs *jobs); /* starts what can start, and answers the held requests that it can */
    void (*removing)(void *observer, skm_job *job); /* may be NULL; not called at a shutdown */
    void *observer;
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

uint64_t skm_jobs_draw_id(skm_jobs *jobs);
/* `reply` NULL is an empty one. */
void skm_jobs_reply(skm_jobs *jobs, const skm_caller *caller, Skm__JobReply *reply, skm_bytes payload);

/* Where the worker with this id is, or would go, in `workers`. */
size_t skm_jobs_worker_index(const skm_jobs *jobs, uint64_t id);
skm_job_worker *skm_jobs_find_worker(const skm_jobs *jobs, uint64_t id);
uint32_t skm_jobs_live_workers(const skm_jobs *jobs);
uint64_t skm_jobs_live_threads(const skm_jobs *jobs);

/* Until when a request may be held. */
uint64_t skm_jobs_hold_until(const skm_jobs *jobs);

/* For the user, when the job is done. */
void skm_job_notice(skm_job *job, const char *format, ...) SKM_PRINTF(2, 3);

/* For the user, at once. */
void skm_job_announce(skm_job *job, const char *format, ...) SKM_PRINTF(2, 3);

/* Until then the blobs belong to the scratch task queue, and may only be released. */
bool skm_parts_are_stored(const skm_jobs *jobs, const skm_parts *parts);
void skm_parts_release(skm_parts *parts);

#endif
