/* Submitting, watching and collecting a job. */
#ifndef SKM_COORDINATOR_JOBS_CLIENTS_H
#define SKM_COORDINATOR_JOBS_CLIENTS_H

#include "coordinator/jobs/state.h"

skm_status skm_client_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error);
void skm_clients_settle(skm_jobs *jobs);
/* NULL if there is none. */
skm_job *skm_clients_find(const skm_jobs *jobs, uint64_t id);
/* For a job that was accepted before a restart, so however many there are. */
skm_status skm_clients_add(skm_jobs *jobs, const Skm__Submit *submit, skm_job **out, skm_error *error);
void skm_clients_remove(skm_jobs *jobs, skm_job *job);
skm_blob *skm_clients_take_result(skm_jobs *jobs, uint64_t job);

#endif
