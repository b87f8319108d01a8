/* The threads that run tasks. Tasks that have run are collected for the services' thread. */
#ifndef SKM_COORDINATOR_SERVER_LANES_H
#define SKM_COORDINATOR_SERVER_LANES_H

#include "coordinator/service.h"

typedef struct skm_lanes skm_lanes;

/* `wake_fd` is an eventfd, raised whenever a task has run. */
skm_status skm_lanes_new(int wake_fd, skm_lanes **out, skm_error *error);
/* Nothing may be outstanding. */
void skm_lanes_destroy(skm_lanes **lanes);

/* The rest belongs on the services' thread. */
void skm_lanes_start(skm_lanes *lanes, skm_lane lane, skm_task *task);
/* Calls `done` for each task that has run. */
void skm_lanes_finish(skm_lanes *lanes, uint64_t now_ms);
/* Tasks whose `done` is still to be called. */
size_t skm_lanes_outstanding(const skm_lanes *lanes);

#endif
