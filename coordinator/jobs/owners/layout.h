/* Which owner has which partition. A pass's layout is fixed only when a worker has something to ship, so
 * that owners start while workers read, and an owner that is lost before then costs nothing. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_LAYOUT_H
#define SKM_COORDINATOR_JOBS_OWNERS_LAYOUT_H

#include "coordinator/jobs/owners/state.h"

/* Fixes the layout if a worker waits for it and the owners are ready. Replaces one that has lost a replica
 * while no commit depends on it. */
void skm_layout_review(const skm_jobs *jobs, skm_job *job);
/* Forgets the layout, and all that was accepted in it. */
void skm_layout_reset(skm_job_owners *owners);

#endif
