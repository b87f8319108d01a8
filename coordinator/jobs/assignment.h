/* Ending a worker's assignment. */
#ifndef SKM_COORDINATOR_JOBS_ASSIGNMENT_H
#define SKM_COORDINATOR_JOBS_ASSIGNMENT_H

#include "coordinator/jobs/state.h"

/* Ends the worker's assignment. What it has not committed goes to others. */
void skm_assignment_revoke(skm_jobs *jobs, skm_job_worker *worker);
/* Revokes each assignment that holds a split that is committed or dropped. */
void skm_assignments_revoke_obsolete(skm_jobs *jobs);
void skm_assignments_shrink(skm_job *job, const skm_assignment *failed);
bool skm_assignments_hold_leases(const skm_jobs *jobs);

#endif
