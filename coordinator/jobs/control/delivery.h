/* Making a detached job's result a named sketch, as its client would have. The job's id is the token of that
 * replacement, so after a crash the sketch itself says whether it was made. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_DELIVERY_H
#define SKM_COORDINATOR_JOBS_CONTROL_DELIVERY_H

#include "coordinator/jobs/control/data.h"

/* Whether the job's Detach, which may hold anything, can be followed. */
skm_status skm_delivery_check(const skm_job *job, skm_error *error);

/* For a job that is done, when no other delivery is under way. The job's end is then recorded, or it fails.
 */
void skm_delivery_begin(skm_control *control, skm_job *job);
void skm_delivery_advance(skm_control *control);
/* Whether the sketch may have been replaced already. */
bool skm_delivery_is_final(const skm_control *control, uint64_t job);
void skm_delivery_destroy(skm_control *control);

#endif
