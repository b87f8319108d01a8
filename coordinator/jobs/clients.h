/* Submitting, watching and collecting a job. */
#ifndef SKM_COORDINATOR_JOBS_CLIENTS_H
#define SKM_COORDINATOR_JOBS_CLIENTS_H

#include "coordinator/jobs/state.h"

skm_status skm_client_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_clients_settle(skm_jobs *jobs);
skm_blob *skm_clients_take_result(skm_jobs *jobs, uint64_t job);

#endif
