/* Which deltas a sketch holds: each sender's last sequence number, the labels of `push --id`, and the
 * positions of followed logs. Forgetting a sender is safe, since its next delta is refused. Forgetting a
 * label is not, so none is. */
#ifndef SKM_COORDINATOR_NAMED_LEDGER_H
#define SKM_COORDINATOR_NAMED_LEDGER_H

#include <stdbool.h>

#include "coordinator/named/follow/positions.h"
#include "core/base/buffer.h"
#include "state.pb-c.h"

enum {
    SKM_SENDERS_MAX = 16384,
    SKM_CLOSED_SENDERS_MAX = 1024,
    SKM_SENDER_ACTIVE_MS = 10000, /* a sender heard from this lately is never forgotten */
    SKM_LABELS_MAX = 1000000
};

typedef struct skm_sender_row {
    uint64_t id;
    uint64_t sequence;
    bool closed;
    bool in_step;      /* a window's step took its last delta */
    uint64_t heard_ms; /* 0 if not since the start */
} skm_sender_row;

typedef struct skm_label_row {
    uint64_t label_hash[2];
    uint64_t file_hash;
} skm_label_row;

/* Start from {0}. The arrays are sorted. */
typedef struct skm_ledger {
    SKM_ARRAY(skm_sender_row) senders;
    SKM_ARRAY(skm_label_row) labels;
    skm_positions positions;
} skm_ledger;

void skm_ledger_release(skm_ledger *ledger);

/* NULL if unknown. */
skm_sender_row *skm_ledger_sender(const skm_ledger *ledger, uint64_t id);
const skm_label_row *skm_ledger_label(const skm_ledger *ledger, const skm_label_row *like);

uint32_t skm_ledger_active_senders(const skm_ledger *ledger, uint64_t now_ms);

/* Forgets the longest-silent senders that are past the limits. Returns how many more it can take. */
size_t skm_ledger_trim(skm_ledger *ledger, uint64_t now_ms);

/* Makes room, so that recording `senders` changes, `labels` of them with a label, cannot fail. */
skm_status skm_ledger_reserve(skm_ledger *ledger, size_t senders, size_t labels, skm_error *error);
void skm_ledger_record(skm_ledger *ledger, const Skm__LogChange *change, uint64_t now_ms);

/* Points the snapshot's tables at the ledger and at `scratch`. */
skm_status skm_ledger_save(const skm_ledger *ledger, Skm__LogSnapshot *snapshot, skm_buffer *scratch,
                           skm_error *error);
skm_status skm_ledger_load(skm_ledger *ledger, const Skm__LogSnapshot *snapshot, skm_error *error);

#endif
