/* Which workers are left out of a job. */
#ifndef SKM_COORDINATOR_JOBS_FITNESS_H
#define SKM_COORDINATOR_JOBS_FITNESS_H

#include "coordinator/jobs/state.h"

void skm_fitness_reset(skm_job_worker *worker);
void skm_fitness_leave_out(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_error *cause);
skm_status skm_fitness_note_failed_read(skm_job *job, skm_job_worker *worker, uint32_t split,
                                        const skm_error *cause, skm_error *error);
/* Leaves out the workers that failed to read what is now committed. */
void skm_fitness_note_commit(skm_jobs *jobs, skm_job *job);
/* A waiting split that only others have failed to read, which the caller then holds, or SKM_NONE. */
uint32_t skm_fitness_take_disputed(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker);
/* Of the workers' reasons for not reading that split, the one to go by. Some worker must have failed at it.
 */
const skm_job_worker *skm_fitness_best_witness(const skm_jobs *jobs, uint32_t split, skm_error *cause);
bool skm_fitness_has_failed_to_read(const skm_job_worker *worker, uint32_t split);

#endif
