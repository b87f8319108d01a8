/* Create, replace, clear, drop and compaction: work that replaces or removes a sketch's whole log. */
#ifndef SKM_COORDINATOR_NAMED_SNAPSHOT_H
#define SKM_COORDINATOR_NAMED_SNAPSHOT_H

#include "coordinator/named/data.h"

/* Takes the op at the head of the queue, and answers it or makes the entry busy. */
void named_snapshot_start(named_entry *entry);
bool named_compaction_due(const named_entry *entry, uint64_t now_ms);
void named_compaction_start(named_entry *entry, uint64_t now_ms);

#endif
