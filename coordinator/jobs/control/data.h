/* The control service's data, which its steps share. Its tasks know a job only by its id, since the job may
 * go while they run. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_DATA_H
#define SKM_COORDINATOR_JOBS_CONTROL_DATA_H

#include "coordinator/jobs/control/options.h"
#include "coordinator/jobs/state.h"
#include "coordinator/named/named.h"

enum { SKM_ENDED_JOBS_MAX = 100 };

typedef struct skm_control {
    skm_control_options options;
    skm_jobs *jobs;
    skm_named *named;
    uint64_t last_serial; /* of the job files */
    bool started;
    Skm__JobStatus *ended[SKM_ENDED_JOBS_MAX];
    size_t ended_count;
    struct skm_delivery *delivery; /* one at a time, so that results arrive in the order of their jobs */
} skm_control;

#endif
