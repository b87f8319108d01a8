/* Requests that wait for their turn, and outlast a caller's asking again. */
#ifndef SKM_COORDINATOR_NAMED_OPS_H
#define SKM_COORDINATOR_NAMED_OPS_H

#include "coordinator/named/data.h"

/* *out is NULL if the call needs nothing more: it joined its earlier copy, or was told to come back. */
skm_status named_op_new(const named_call *call, named_op **out, skm_error *error);
/* The op's caller, or NULL if it has been told to ask again and has not yet. */
const skm_caller *named_op_caller(const named_op *op);
/* Takes the op at the head of the entry's queue. */
named_op *named_op_dequeue(named_entry *entry);
void named_op_free(skm_named *named, named_op *op);
/* Replies with op->error, or that it is done, and frees it. */
void named_op_finish(named_entry *entry, named_op *op);
void named_ops_sweep(skm_named *named, uint64_t now_ms);
/* One that nobody is told about. */
skm_status named_op_new_own(skm_named *named, const Skm__NamedRequest *request, named_op **out,
                            skm_error *error);

#endif
