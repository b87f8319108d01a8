/* Which splits a worker gets. */
#ifndef SKM_COORDINATOR_JOBS_LEASES_H
#define SKM_COORDINATOR_JOBS_LEASES_H

#include "coordinator/jobs/state.h"

/* Answers the worker's held poll, unless there is nothing to say yet. */
void skm_leases_answer(skm_jobs *jobs, skm_job_worker *worker);

#endif
