/* Runs a worker together with the owners of its jobs, each on a thread of this process. */
#ifndef SKM_CLI_JOB_OWNER_HOST_H
#define SKM_CLI_JOB_OWNER_HOST_H

#include "worker/job/worker.h"

/* As skm_worker_run. */
skm_status cli_run_worker_with_owners(const skm_worker_options *options, skm_error *error);

/* How many workers with owners a coordinator in this process has the descriptors for. */
uint32_t cli_most_owners_served(void);

#endif
