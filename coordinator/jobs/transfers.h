/* Bulk bytes in and out. */
#ifndef SKM_COORDINATOR_JOBS_TRANSFERS_H
#define SKM_COORDINATOR_JOBS_TRANSFERS_H

#include "coordinator/jobs/state.h"

skm_status skm_parts_receive(skm_jobs *jobs, const skm_job *job, skm_parts *parts, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error);
skm_status skm_jobs_send_blob(skm_jobs *jobs, const skm_job *job, skm_blob *blob, const skm_caller *caller,
                              uint64_t offset, skm_error *error);
/* Has the scratch file closed if nothing is in it. */
void skm_jobs_free_disk(skm_jobs *jobs);

#endif
