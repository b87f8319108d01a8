/* A worker that reads far more slowly than most gets no partition, since every other would wait for its
 * owner. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_PACE_H
#define SKM_COORDINATOR_JOBS_OWNERS_PACE_H

#include "coordinator/jobs/state.h"

/* Sets `is_slow` for the workers that have been reading long enough to tell. Others keep the last verdict. */
void skm_owners_judge_pace(const skm_jobs *jobs);

#endif
