/* The service that lists and cancels a standing coordinator's jobs, remembers how they ended, and stands in
 * for the clients of detached ones. Its calls belong on the services' thread. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_CONTROL_H
#define SKM_COORDINATOR_JOBS_CONTROL_CONTROL_H

#include "coordinator/jobs/control/options.h"
#include "coordinator/jobs/control/report.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/named/named.h"

typedef struct skm_control skm_control;

/* Loads the state folder's jobs into `jobs`. Borrows both services, and what `options` points to. */
skm_status skm_control_new(const skm_control_options *options, skm_jobs *jobs, skm_named *named,
                           skm_control **out, skm_error *error);
/* Before the other two. */
void skm_control_destroy(skm_control **control);
skm_service skm_control_service(skm_control *control);

/* The jobs that wait or run, and those whose clients have yet to take their results. False past the last. */
bool skm_control_job_at(const skm_control *control, size_t index, uint64_t now_ms, skm_job_report *out);
/* Oldest first; NULL past the last. */
const Skm__JobStatus *skm_control_ended_at(const skm_control *control, size_t index);

#endif
