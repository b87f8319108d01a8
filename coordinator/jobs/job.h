/* A job's way through its rounds. */
#ifndef SKM_COORDINATOR_JOBS_JOB_H
#define SKM_COORDINATOR_JOBS_JOB_H

#include "coordinator/jobs/state.h"

void skm_job_start(skm_jobs *jobs, skm_job *job);
/* Takes a host's listing over. */
void skm_job_add_listing(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint32_t host,
                         bool by_first_release);
/* Begins the present round afresh. */
void skm_job_restart_round(skm_jobs *jobs, skm_job *job);
/* Reads every split once more, for the partitions that were lost with their owners. */
void skm_job_repair_round(skm_jobs *jobs, skm_job *job);
/* Drops all that has been read, and begins the first round again. */
void skm_job_restart_rounds(skm_jobs *jobs, skm_job *job);
/* Does that if the round was fitted to a worker that is now left out, and little is lost. */
void skm_job_review_round(skm_jobs *jobs, skm_job *job);
/* Takes the parts of a commit over. */
void skm_job_add_parts(skm_jobs *jobs, skm_job *job, skm_parts *parts, uint64_t longest_key);
/* Likewise, for the round's only commit when it is its output. Ends the round. */
void skm_job_adopt_result(skm_jobs *jobs, skm_job *job, skm_parts *parts);
/* Likewise, for the outputs of all partitions. */
void skm_job_join_outputs(skm_jobs *jobs, skm_job *job, skm_parts *outputs, uint64_t longest_key);
void skm_job_end_round_if_complete(skm_jobs *jobs, skm_job *job);
/* Takes a snapshot within a long round, for a job with a checkpoint. */
void skm_job_keep_if_due(skm_jobs *jobs, skm_job *job);
/* Drops what has been read since the last of those, or else since the round began. */
void skm_job_return_to_cut(skm_jobs *jobs, skm_job *job);
void skm_job_fail(skm_jobs *jobs, skm_job *job, const skm_error *cause);
/* The job must be out of the list. */
void skm_job_release(skm_jobs *jobs, skm_job *job);

const char *skm_job_stage_name(const skm_job *job);
uint64_t skm_job_done_bytes(const skm_jobs *jobs, const skm_job *job);

#endif
