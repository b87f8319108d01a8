/* Which workers may make a job's keys. */
#ifndef SKM_COORDINATOR_JOBS_UNICODE_PIN_H
#define SKM_COORDINATOR_JOBS_UNICODE_PIN_H

#include "coordinator/jobs/state.h"

bool skm_unicode_admits(const skm_jobs *jobs, const skm_job *job, const skm_job_worker *worker);
/* For a worker that has begun the round. Leaves it out if its tables are not the job's. */
void skm_unicode_compare(skm_jobs *jobs, skm_job *job, skm_job_worker *worker);
/* True if they have changed, so that the job must begin again. */
bool skm_unicode_pick_readers(const skm_jobs *jobs, skm_job *job);
/* Adds the notices of a job that is done. */
void skm_unicode_explain(const skm_jobs *jobs, skm_job *job);

#endif
