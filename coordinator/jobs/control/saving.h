/* Detaching a job: into the state folder, and out of it at the next start. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_SAVING_H
#define SKM_COORDINATOR_JOBS_CONTROL_SAVING_H

#include "coordinator/jobs/control/data.h"
#include "coordinator/jobs/control/job_file.h"

/* The job is then detached and queued, or has failed. */
void skm_saving_begin(skm_control *control, skm_job *job);

/* The job's `submitted_ms` is left on the wall clock, since the services' clock does not run yet. */
skm_status skm_saving_restore(skm_control *control, const skm_job_file *file, skm_error *error);

#endif
