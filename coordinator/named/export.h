/* Pull and top, which need the sketch to hold still. They run as tasks while its merges wait. */
#ifndef SKM_COORDINATOR_NAMED_EXPORT_H
#define SKM_COORDINATOR_NAMED_EXPORT_H

#include "coordinator/named/data.h"

/* Takes the op at the head of the queue, and answers it or makes the entry busy. */
void named_export_start(named_entry *entry, uint64_t now_ms);

#endif
