/* What a kind of job supplies. A job is a few rounds, each a pass over every split. Workers put its keys
 * into a collector, and a reducer adds up what they commit. The last round's output is the result. */
#ifndef SKM_COORDINATOR_JOBS_KINDS_KIND_H
#define SKM_COORDINATOR_JOBS_KINDS_KIND_H

#include "coordinator/jobs/state.h"

/* What workers fetch before they read. */
typedef enum skm_side_input {
    SKM_SIDE_INPUT_NONE,
    SKM_SIDE_INPUT_LAST_OUTPUT, /* of the round before, if one ran */
    SKM_SIDE_INPUT_FROM_CLIENT  /* only for a job's first round */
} skm_side_input;

typedef struct skm_round_kind {
    const char *stage; /* as users see it */
    skm_side_input side_input;
    Skm__Task task; /* names the workers' collector: see worker/job/collect/table.c */
    const skm_reducer *reducer;
    const skm_partitioning *partitioning; /* NULL if the reducer runs only in the coordinator */
    bool lone_worker_reduces;             /* one that read every split may commit the output itself */
    bool output_may_be_empty;

    /* Each of these may be NULL. The last round is always needed. */
    bool (*is_needed)(const skm_job *job);
    /* Sets the round's own fields of job->round. */
    void (*prepare)(const skm_jobs *jobs, skm_job *job);
    /* At its end. True if it is to be repeated, with those fields as they now are. */
    bool (*prepare_repeat)(const skm_jobs *jobs, skm_job *job);
    /* When a worker is left out before any commit. True if the job gains by starting again. */
    bool (*could_be_better)(const skm_jobs *jobs, const skm_job *job);
    /* For a round from a checkpoint. False if it was planned for more memory than there is now. */
    bool (*fits)(const skm_jobs *jobs, const skm_job *job);
} skm_round_kind;

typedef struct skm_job_kind {
    const char *name;
    /* The kind's own fields of a submission, which may hold anything. */
    skm_status (*check)(const Skm__JobSpec *spec, skm_error *error);
    /* What the client uploads after the listing, for a spec that has passed. May be NULL. */
    uint64_t (*side_input_bytes)(const Skm__JobSpec *spec);
    skm_status (*least_reducer_memory)(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error);
    const skm_round_kind *rounds;
    size_t round_count;
    bool result_names_unicode_tables; /* the client's, so it will meet keys that were made with those */
} skm_job_kind;

#define skm_fail_malformed_job(error) skm_fail(error, SKM_ERROR_DATA, "the job's description is malformed")

extern const skm_job_kind skm_threshold_job, skm_build_job, skm_count_job, skm_overlap_job, skm_stats_job,
    skm_first_keys_job;

#endif
