/* Moves a job on as its owners finish, or are lost. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_REVIEW_H
#define SKM_COORDINATOR_JOBS_OWNERS_REVIEW_H

#include "coordinator/jobs/state.h"

/* Also answers the requests that wait for that. */
void skm_owners_review(skm_jobs *jobs, skm_job *job);
/* For a worker whose process is known to have ended. */
void skm_owners_note_death(skm_job *job, uint64_t worker);

#endif
