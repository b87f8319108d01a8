/* A job goes on from the snapshot that its client kept, and uploads with it. */
#ifndef SKM_COORDINATOR_JOBS_CHECKPOINT_RESUME_H
#define SKM_COORDINATOR_JOBS_CHECKPOINT_RESUME_H

#include "coordinator/jobs/state.h"

/* For a new job. `asked` may be NULL. Release it even after a failure. */
skm_status skm_checkpoint_accept(skm_job_checkpoint *checkpoint, const Skm__Checkpointing *asked,
                                 skm_error *error);
void skm_checkpoint_release(skm_job_checkpoint *checkpoint);
/* Of the upload with this number, from 0; 0 if there is no such one. */
uint64_t skm_checkpoint_upload_size(const skm_job_checkpoint *checkpoint, uint32_t number);

/* In the task that completes the job's plan. Records its files, and checks what was kept against them. */
skm_status skm_checkpoint_load(const skm_jobs *jobs, skm_job *job, skm_error *error);

/* Once the splits are cut, for a job that has `checkpoint.progress`. Gives the part that the round's reducer
 * is to begin with, if any. */
skm_status skm_checkpoint_restore(skm_job *job, skm_parts *part, skm_error *error);

#endif
