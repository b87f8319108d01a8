/* The size of a job's sieve, and whether its keys go through it at once or in slices. */
#ifndef SKM_COORDINATOR_JOBS_KINDS_SIEVE_PLAN_H
#define SKM_COORDINATOR_JOBS_KINDS_SIEVE_PLAN_H

#include "coordinator/jobs/state.h"

/* These three serve as a round kind's `prepare`, `prepare_repeat` and `could_be_better`. */
void skm_sieve_plan_prepare(const skm_jobs *jobs, skm_job *job);
bool skm_sieve_plan_correct(const skm_jobs *jobs, skm_job *job);
bool skm_sieve_plan_could_be_better(const skm_jobs *jobs, const skm_job *job);

/* And these as `fits`. */
bool skm_sieve_fits(const skm_jobs *jobs, const skm_job *job);
bool skm_filter_fits(const skm_jobs *jobs, const skm_job *job);

#endif
