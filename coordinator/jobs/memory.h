/* How a job shares the coordinator's memory. */
#ifndef SKM_COORDINATOR_JOBS_MEMORY_H
#define SKM_COORDINATOR_JOBS_MEMORY_H

#include "coordinator/jobs/state.h"

/* The least that a service needs for a job with such a listing, whose reducer needs `reducer_bytes`. */
uint64_t skm_job_least_memory(uint64_t reducer_bytes, uint64_t listing_bytes, uint64_t files);
uint64_t skm_job_scratch_share(uint64_t memory);
/* Cuts the plan into splits, and gives them, the scratch space and the reducer their shares. */
skm_status skm_job_divide_memory(const skm_jobs *jobs, skm_job *job, skm_error *error);

#endif
