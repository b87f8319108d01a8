/* What follows when a worker fails or dies. */
#ifndef SKM_COORDINATOR_JOBS_FAILURES_H
#define SKM_COORDINATOR_JOBS_FAILURES_H

#include "coordinator/jobs/state.h"

skm_status skm_failures_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const Skm__Fail *fail,
                             skm_error *error);
void skm_failures_note_skipped_files(skm_job *job, uint64_t count, const char *first_cause, uint64_t place);
void skm_failures_note_death(skm_jobs *jobs, skm_job_worker *worker);
/* Blames the files that nobody can read, and fails a job that no worker fits. */
void skm_failures_review(skm_jobs *jobs, skm_job *job);

#endif
