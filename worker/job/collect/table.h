/* The collectors that this worker has. */
#ifndef SKM_WORKER_JOB_COLLECT_TABLE_H
#define SKM_WORKER_JOB_COLLECT_TABLE_H

#include "worker/job/collect/collector.h"

/* NULL for a task of a later release. */
const skm_collector *skm_collector_for(Skm__Task task);

#endif
