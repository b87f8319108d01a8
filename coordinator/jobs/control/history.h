/* The jobs that ended last. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_HISTORY_H
#define SKM_COORDINATOR_JOBS_CONTROL_HISTORY_H

#include "coordinator/jobs/control/data.h"

/* NULL if it is not among them. */
Skm__JobStatus *skm_history_find(const skm_control *control, uint64_t id);

/* Logs and remembers how the job ended. One that is or was to be detached shows here only once that is on
 * disk, and then leaves the job service. */
void skm_history_record(skm_control *control, skm_job *job, const skm_error *outcome);

/* At the start, oldest first. */
skm_status skm_history_restore(skm_control *control, const Skm__JobStatus *ended, skm_error *error);

#endif
