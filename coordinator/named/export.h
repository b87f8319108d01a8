/* Pull, top and describing a window, which need the sketch to hold still. They run as tasks while its merges
 * wait. A window's steps are first merged into a new sketch. */
#ifndef SKM_COORDINATOR_NAMED_EXPORT_H
#define SKM_COORDINATOR_NAMED_EXPORT_H

#include "coordinator/named/data.h"

/* Takes the op at the head of the queue, and answers it or makes the entry busy. */
void named_export_start(named_entry *entry, uint64_t now_ms);

/* Describing a window for the status, which nobody waits for. */
bool named_description_due(const named_entry *entry, uint64_t now_ms);
void named_description_start(named_entry *entry, uint64_t now_ms);

#endif
