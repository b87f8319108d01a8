/* An owner: a reducer for one job, beside a worker. Workers stage their parts at its socket, and it merges
 * those that the coordinator has accepted. */
#ifndef SKM_COORDINATOR_OWNER_OWNER_H
#define SKM_COORDINATOR_OWNER_OWNER_H

#include "proto/transport/link.h"

typedef struct skm_owner_options {
    skm_link_options link; /* to the coordinator */
    uint64_t worker;
    uint64_t run_id;
    const char
        *listen; /* the port may be `*`; an ipc:// socket gets no keys, so its folder must be private */
    const char *tmp_dir;
} skm_owner_options;

/* Returns when the job is over, or the link fails or is cancelled. Any other failure goes to the coordinator.
 */
skm_status skm_owner_run(const skm_owner_options *options, skm_error *error);

#endif
