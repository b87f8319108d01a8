/* What a checkpoint records of a job's files: a listing with all that shows a change, and no secret. */
#ifndef SKM_COORDINATOR_JOBS_CHECKPOINT_FILES_H
#define SKM_COORDINATOR_JOBS_CHECKPOINT_FILES_H

#include "coordinator/jobs/plan.h"

/* Files in `spool_dir`, which may be empty, are copies of pipes. The client compares their contents. */
skm_status skm_kept_files_write(const skm_plan *plan, const char *spool_dir, skm_writer to, skm_error *error);

/* Fails, naming the first file that differs. */
skm_status skm_kept_files_compare(skm_blob *kept, skm_blob *present, skm_error *error);

#endif
