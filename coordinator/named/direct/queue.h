/* Direct requests in a sketch's queue. An op without a body holds one, or a list of additions. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_QUEUE_H
#define SKM_COORDINATOR_NAMED_DIRECT_QUEUE_H

#include "coordinator/named/data.h"

/* Takes a step for the op at the head of the queue. That may put another op before it. */
void named_direct_start(named_entry *entry, uint64_t now_ms);

#endif
