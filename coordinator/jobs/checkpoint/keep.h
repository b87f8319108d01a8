/* The coordinator writes no checkpoint itself. It takes snapshots of a job and offers them to the job's
 * client, one at a time, which fetches the pieces that it lacks. A snapshot that is still waiting gives way
 * to a newer one. */
#ifndef SKM_COORDINATOR_JOBS_CHECKPOINT_KEEP_H
#define SKM_COORDINATOR_JOBS_CHECKPOINT_KEEP_H

#include "coordinator/jobs/state.h"

typedef enum skm_keep_moment {
    SKM_KEEP_NOTHING,
    SKM_KEEP_ROUND_START,
    SKM_KEEP_CUT, /* within a round: all that is committed so far */
    SKM_KEEP_RESULT
} skm_keep_moment;

/* A snapshot on its way through the job's task queue, which puts it after exactly the commits that it names.
 */
typedef struct skm_snapshot_draft {
    skm_keep_moment moment;
    skm_snapshot snapshot;
    skm_buffer progress;
    uint64_t longest_key;
} skm_snapshot_draft;

/* Once its splits are cut. */
void skm_checkpoint_plan(skm_job *job);

bool skm_checkpoint_wants(const skm_job *job, skm_keep_moment moment);
bool skm_checkpoint_cut_is_due(const skm_jobs *jobs, const skm_job *job);

/* Release the draft even after a failure. */
skm_status skm_checkpoint_draft(skm_job *job, skm_snapshot_draft *draft, skm_error *error);
/* In the task. */
skm_status skm_checkpoint_complete(skm_job *job, skm_snapshot_draft *draft, const skm_reducer_setup *setup,
                                   skm_error *error);
/* After it. */
void skm_checkpoint_offer(const skm_jobs *jobs, skm_job *job, skm_snapshot_draft *draft);
void skm_snapshot_draft_release(skm_snapshot_draft *draft);

/* The client has kept the snapshot with this serial number. */
void skm_checkpoint_acknowledge(skm_job *job, uint64_t serial);
/* The client is not told that the job is done until this holds. */
bool skm_checkpoint_is_kept(const skm_job *job);

#endif
