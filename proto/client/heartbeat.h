/* A client that writes its result into a slow pipe asks for nothing meanwhile. A heartbeat goes on watching
 * the job from a thread and a link of its own, so the coordinator can tell that client from a dead one. */
#ifndef SKM_PROTO_CLIENT_HEARTBEAT_H
#define SKM_PROTO_CLIENT_HEARTBEAT_H

#include "proto/transport/link.h"

typedef struct skm_heartbeat skm_heartbeat;

/* Borrows the strings of the options. */
skm_status skm_heartbeat_start(const skm_link_options *options, uint64_t job, skm_heartbeat **out,
                               skm_error *error);
void skm_heartbeat_stop(skm_heartbeat **heartbeat);

#endif
