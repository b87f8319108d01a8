/* What a job's passes, assignments and commits have to do with its owners. Each of these suits a job that has
 * none. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_PASS_H
#define SKM_COORDINATOR_JOBS_OWNERS_PASS_H

#include "coordinator/jobs/state.h"

typedef enum skm_pass { SKM_FULL_PASS, SKM_REPAIR_PASS } skm_pass;

/* Sets the owners' fields of job->round. */
void skm_owners_begin_pass(const skm_jobs *jobs, skm_job *job, skm_pass pass);
/* Of the last round's output, if that has stayed at the owners. */
uint64_t skm_owners_side_input_bytes(const skm_job *job);
/* If so, the outputs of an earlier pass are kept, so each split must give the keys that it gave then. */
bool skm_owners_are_repairing(const skm_job *job);
/* Whether the pass's commits are at the owners, and not in the coordinator's reducer. */
bool skm_owners_hold_commits(const skm_job *job);
/* When every split is committed, or at a cut. True if the owners now finish the round, and not the
 * coordinator. */
bool skm_owners_collect(skm_job *job);
/* When the coordinator has the round's output, or all that it is made of. */
void skm_owners_end_round(skm_job *job);
/* Adds the notices of a job that is done. */
void skm_owners_explain(const skm_jobs *jobs, skm_job *job);
void skm_owners_release(skm_jobs *jobs, skm_job *job);

/* Whether the worker may have an assignment. One that knows no owners keeps the job off them, if it is in
 * time. */
bool skm_owners_admit(skm_job *job, const skm_job_worker *worker);
bool skm_owners_are_in_use(const skm_job *job);

/* False if the assignment was not staged where the partitions now are. */
bool skm_owners_match(const skm_job *job, const Skm__Commit *commit);
/* For a commit that has an epoch, and matches. */
skm_status skm_owners_accept(skm_job *job, const Skm__Commit *commit, skm_error *error);

#endif
