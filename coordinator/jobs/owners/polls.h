/* An owner's requests: its polls, and the upload of its output. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_POLLS_H
#define SKM_COORDINATOR_JOBS_OWNERS_POLLS_H

#include "coordinator/jobs/owners/state.h"

skm_status skm_owner_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                             skm_bytes payload, skm_error *error);
/* Answers its held poll, unless there is nothing to say yet. */
void skm_owner_answer(skm_jobs *jobs, skm_job *job, skm_job_owner *owner);

#endif
