/* Who the workers are, and which are lost. */
#ifndef SKM_COORDINATOR_JOBS_WORKER_TABLE_H
#define SKM_COORDINATOR_JOBS_WORKER_TABLE_H

#include "coordinator/jobs/state.h"

/* How often a worker's rates are worked out. */
enum { SKM_WORKER_RATE_MS = 1000 };

skm_status skm_worker_table_poll(skm_jobs *jobs, const Skm__Poll *poll, skm_job_worker **out,
                                 skm_error *error);
void skm_worker_table_sweep(skm_jobs *jobs);
void skm_worker_table_release(skm_jobs *jobs);
void skm_worker_table_lose(skm_jobs *jobs, skm_job_worker *worker);
/* Likewise for one that stops in good order, so that its splits are not suspected of killing it. */
void skm_worker_table_stop(skm_jobs *jobs, skm_job_worker *worker);

#endif
