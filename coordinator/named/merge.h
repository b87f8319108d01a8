/* What follows a commit: merging its deltas in slices, and acknowledging them. */
#ifndef SKM_COORDINATOR_NAMED_MERGE_H
#define SKM_COORDINATOR_NAMED_MERGE_H

#include "coordinator/named/data.h"

skm_merge_terms named_merge_terms(const Skm__LogChange *change);
/* Records the change of an op that is on disk and merged, and acknowledges it. */
void named_commit_finish(named_entry *entry, named_op *op, uint64_t now_ms);
void named_count_replay_cost(named_entry *entry, uint64_t step);
void named_merge_slice(skm_named *named, uint64_t now_ms);

#endif
