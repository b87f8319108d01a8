/* Open, push and check. All the changes that queued up for a sketch go to disk with one sync. */
#ifndef SKM_COORDINATOR_NAMED_COMMIT_H
#define SKM_COORDINATOR_NAMED_COMMIT_H

#include "coordinator/named/data.h"

/* Whether a sender that has had `sequence` deltas acknowledged agrees with the ledger. */
skm_status named_check_sender(const named_entry *entry, const char *name, uint64_t id, uint64_t sequence,
                              skm_sender_row **out, skm_error *error);
/* Takes ops from the head of the queue, and answers them or makes the entry busy. */
void named_commit_start(named_entry *entry, uint64_t now_ms);
/* After an append to the log, with its error or none. */
void named_note_log_result(named_entry *entry, skm_error *error);

#endif
