/* A worker's requests: its polls, the parts of its assignment, and its commit. */
#ifndef SKM_COORDINATOR_JOBS_COMMITS_H
#define SKM_COORDINATOR_JOBS_COMMITS_H

#include "coordinator/jobs/state.h"

skm_status skm_worker_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_commits_grant_turns(skm_jobs *jobs);

#endif
