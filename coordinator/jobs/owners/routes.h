/* Tells workers where the partitions are, and hears which owners they cannot reach. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_ROUTES_H
#define SKM_COORDINATOR_JOBS_OWNERS_ROUTES_H

#include "coordinator/jobs/state.h"

/* From the holder of a present assignment. */
skm_status skm_routes_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_caller *caller,
                           const Skm__Route *route, skm_error *error);
void skm_routes_answer_held(skm_jobs *jobs, skm_job *job);

#endif
