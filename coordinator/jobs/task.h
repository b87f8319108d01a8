/* A job's slow work, which runs in order off the service's thread: on its plan, its reducer and its
 * snapshots. */
#ifndef SKM_COORDINATOR_JOBS_TASK_H
#define SKM_COORDINATOR_JOBS_TASK_H

#include "coordinator/jobs/checkpoint/keep.h"

typedef struct skm_job_task {
    skm_task task;
    skm_jobs *jobs;
    skm_job *job;
    bool lists; /* its parts are this host's listing, for the plan */
    uint32_t host;
    bool by_first_release;    /* whose worker made that listing */
    const skm_reducer *opens; /* in place of any earlier one */
    skm_reducer_setup setup;
    skm_parts parts;
    uint64_t longest_key;
    bool finishes;
    const skm_partitioning *joins;      /* its parts are the owners' outputs */
    const skm_partitioning *adds_saved; /* or what they saved */
    bool joins_slices;
    bool part_is_output; /* which leaves the reducer nothing to do */
    skm_snapshot_draft keeps;
    skm_blob *output;
    skm_error failure;
} skm_job_task;

/* The `run` of an skm_job_task. */
void skm_job_task_run(skm_task *task);
/* In a task, or while the job has none. */
void skm_job_drop_reducer(skm_job *job);

#endif
