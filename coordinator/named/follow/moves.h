/* Deltas that move a followed log's position, and the request that reads it. */
#ifndef SKM_COORDINATOR_NAMED_FOLLOW_MOVES_H
#define SKM_COORDINATOR_NAMED_FOLLOW_MOVES_H

#include "coordinator/named/data.h"

skm_status named_position(const named_call *call, skm_error *error);

/* These two pass a push that moves nothing. The first is for its arrival, and the second for its turn. */
skm_status named_expect_move(named_entry *entry, const Skm__NamedPush *push, skm_error *error);
/* Fills in op->change.position. `ahead` changes are still to be recorded. */
skm_status named_check_move(named_entry *entry, named_op *op, size_t ahead);

bool named_moves_same_log(const Skm__NamedPush *push, const Skm__LogChange *change);

#endif
