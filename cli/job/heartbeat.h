/* A client that writes its result into a slow pipe asks for nothing meanwhile. A heartbeat goes on watching
 * the job from a thread and a link of its own, so the coordinator can tell that client from a dead one. */
#ifndef SKM_CLI_JOB_HEARTBEAT_H
#define SKM_CLI_JOB_HEARTBEAT_H

#include "proto/transport/link.h"

typedef struct cli_heartbeat cli_heartbeat;

/* Borrows the strings of the options. */
skm_status cli_heartbeat_start(const skm_link_options *options, uint64_t job, cli_heartbeat **out,
                               skm_error *error);
void cli_heartbeat_stop(cli_heartbeat **heartbeat);

#endif
