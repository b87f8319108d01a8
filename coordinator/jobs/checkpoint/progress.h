/* Where a job stands, as a Progress message: its round, its splits and its tallies. */
#ifndef SKM_COORDINATOR_JOBS_CHECKPOINT_PROGRESS_H
#define SKM_COORDINATOR_JOBS_CHECKPOINT_PROGRESS_H

#include "coordinator/jobs/state.h"

#define skm_fail_malformed_checkpoint(error) skm_fail(error, SKM_ERROR_DATA, "the checkpoint is malformed")

skm_status skm_progress_pack(skm_job *job, bool done, skm_buffer *to, skm_error *error);

/* For a job whose splits are cut as the message says. None may be held. */
skm_status skm_progress_restore(skm_job *job, const Skm__Progress *progress, skm_error *error);

#endif
