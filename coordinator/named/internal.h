/* What the parts of the named-sketch service share. */
#ifndef SKM_COORDINATOR_NAMED_INTERNAL_H
#define SKM_COORDINATOR_NAMED_INTERNAL_H

#include <sys/queue.h>

#include "coordinator/named/ledger.h"
#include "coordinator/named/named.h"
#include "coordinator/state/store.h"
#include "proto/named.h"
#include "proto/sketch_file/sketch_file.h"

enum {
    SKM_SKETCHES_MAX = 10000,
    SKM_WAITING_MAX = 8192,       /* requests that await their turn */
    SKM_PENDING_AFTER_MS = 400,   /* a caller hears something at least this often */
    SKM_TRANSFER_IDLE_MS = 120000 /* then a transfer is abandoned */
};

typedef struct named_entry named_entry;

/* A file on its way in or out. */
typedef struct named_transfer {
    LIST_ENTRY(named_transfer) link;
    uint64_t id;
    bool outgoing;
    bool finished;     /* freed as soon as nobody uses it */
    unsigned users;    /* tasks and waiting requests */
    uint64_t reserved; /* the most bytes that it will hold */
    uint64_t accepted; /* incoming: bytes handed to the lane */
    uint64_t ready;    /* bytes in the spool; while there are users, only this may be looked at */
    uint64_t used_ms;
    bool spoiled; /* the lane's: a write failed */
    skm_spool spool;
} named_transfer;

/* A request that is answered later. */
typedef struct named_op {
    TAILQ_ENTRY(named_op) waiting_link; /* in skm_named.waiting */
    TAILQ_ENTRY(named_op) link;         /* in one of its entry's lists */
    Skm__NamedRequest *request;
    uint64_t digest; /* finds it when the request comes again */
    skm_caller caller;
    uint64_t answer_by_ms; /* 0 once the caller has been told to ask again */

    skm_buffer payload;
    named_transfer *transfer;
    skm_span file; /* the sketch file in the payload or the upload */
    skm_sketch_header header;

    uint64_t version;      /* describe: the one that its survey must have seen */
    Skm__LogChange change; /* open, push and close */
    skm_label_row label;
    bool repeated;
    skm_error error;
} named_op;

typedef TAILQ_HEAD(named_op_list, named_op) named_op_list;

/* A name. While it is busy, a lane may be reading all but its queue and surveys, and changing `log`. */
struct named_entry {
    char name[SKM_NAME_MAX + 1];
    skm_named *named;
    skm_sketch *sketch; /* NULL before it is created and after it is dropped */
    uint64_t id;
    uint64_t token;
    uint64_t memory;
    skm_ledger ledger;

    skm_log log;
    uint64_t replay_cost; /* what the log's deltas cost to replay beyond their bytes */
    bool log_failing;
    uint64_t compact_after_ms;

    named_op_list queue;
    bool busy;

    /* The batch that is on disk and being merged. */
    TAILQ_ENTRY(named_entry) merging_link;
    named_op_list merging;
    skm_loader *loader;
    skm_span unread;

    uint64_t version; /* counts merges */
    skm_survey survey;
    uint64_t surveyed_version;
    named_op_list describers;
    TAILQ_ENTRY(named_entry) surveying_link;
    bool surveying;
    skm_survey next_survey;
    uint64_t next_version;
    uint64_t next_word;
};

typedef TAILQ_HEAD(named_entry_list, named_entry) named_entry_list;

struct skm_named {
    skm_named_options options;
    skm_host host;
    skm_store *store; /* NULL if it keeps nothing */
    skm_error fault;

    SKM_ARRAY(named_entry *) entries; /* by name */
    named_entry_list merging;
    named_entry_list surveying;
    named_op_list waiting;
    size_t waiting_count;
    LIST_HEAD(, named_transfer) transfers;
    uint64_t swept_ms;

    uint64_t sketch_limit;
    uint64_t sketch_memory; /* with what is set aside for sketches being made */
    uint64_t buffer_limit;  /* for each of the next two */
    uint64_t payload_memory;
    uint64_t spool_memory;
    uint64_t keys_pushed;
};

/* A request as the handlers see it. */
typedef struct named_call {
    skm_named *named;
    const skm_caller *caller;
    const Skm__NamedRequest *request;
    skm_bytes payload;
    uint64_t now_ms;
} named_call;

/* ---- entries.c: the table of names, and memory ---- */

/* NULL if there is none; it may have no sketch. */
named_entry *named_entry_at(const skm_named *named, const char *name);
/* One that has a sketch. */
skm_status named_entry_find(const skm_named *named, const char *name, named_entry **out, skm_error *error);
/* The same, for the one use where an empty sketch would help, and the error says so. */
skm_status named_entry_find_to_push(const skm_named *named, const char *name, named_entry **out,
                                    skm_error *error);
skm_status named_entry_find_or_add(skm_named *named, const char *name, named_entry **out, skm_error *error);
void named_entry_remove(named_entry *entry);

/* Refuses `bytes` more for sketches if they pass the limit. */
skm_status named_check_memory(const skm_named *named, uint64_t bytes, skm_error *error);
/* Takes `sketch`, which may be NULL, in place of the entry's own, and gives that one back. */
skm_sketch *named_entry_swap(named_entry *entry, skm_sketch *sketch);
/* Frees a sketch on a lane, since giving back gigabytes takes a while. */
void named_discard(skm_named *named, skm_sketch *sketch);
/* Work on few bytes never waits behind work on many. */
skm_lane named_lane_for(uint64_t bytes);
void named_set_fault(skm_named *named, const skm_error *cause);

/* ---- replies.c ---- */

void named_reply(skm_named *named, const skm_caller *caller, Skm__NamedReply *reply, skm_bytes payload);
void named_reply_failure(skm_named *named, const skm_caller *caller, const skm_error *error);
void named_reply_pending(skm_named *named, const skm_caller *caller);
void named_reply_done(skm_named *named, const skm_caller *caller, bool repeated);
void named_reply_transfer(skm_named *named, const skm_caller *caller, uint64_t transfer, uint64_t size,
                          skm_bytes payload);
/* With the file of an empty sketch like the entry's. */
void named_reply_with_shape(const named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply);

/* ---- ops.c: requests that wait ---- */

/* *out is NULL if the call needs nothing more: it joined its earlier copy, or was told to come back. */
skm_status named_op_new(const named_call *call, named_op **out, skm_error *error);
/* The op's caller, or NULL if it has been told to ask again and has not yet. The reply functions take NULL.
 */
const skm_caller *named_op_caller(const named_op *op);
void named_op_free(skm_named *named, named_op *op);
/* Replies with op->error, or that it is done, and frees it. */
void named_op_finish(named_entry *entry, named_op *op);
void named_ops_sweep(skm_named *named, uint64_t now_ms);

/* Puts the call in its name's queue, with the sketch file in its payload or in `upload` if `has_file`. */
skm_status named_enqueue(const named_call *call, bool has_file, uint64_t upload, skm_error *error);
/* Starts the entry's next piece of work, unless it is busy. May remove the entry. */
void named_advance(named_entry *entry, uint64_t now_ms);
void named_work_done(named_entry *entry, uint64_t now_ms);

/* The functions named _start take ops from the head of the queue, and answer them or make the entry busy. */

/* ---- commit.c and merge.c: open, push and check ---- */

/* Whether a sender that has had `sequence` deltas acknowledged agrees with the ledger. */
skm_status named_check_sender(const named_entry *entry, const char *name, uint64_t id, uint64_t sequence,
                              skm_sender_row **out, skm_error *error);
void named_commit_start(named_entry *entry, uint64_t now_ms);
skm_merge_terms named_merge_terms(const Skm__LogChange *change);
/* Records the change of an op that is on disk and merged, and acknowledges it. */
void named_commit_finish(named_entry *entry, named_op *op, uint64_t now_ms);
void named_count_replay_cost(named_entry *entry);
void named_merge_slice(skm_named *named, uint64_t now_ms);

/* ---- snapshot.c: create, replace, drop, and starting a log afresh ---- */

void named_snapshot_start(named_entry *entry);
bool named_compaction_due(const named_entry *entry, uint64_t now_ms);
void named_compaction_start(named_entry *entry, uint64_t now_ms);

/* ---- image.c: pull and top, for which the sketch must hold still ---- */

void named_image_start(named_entry *entry, uint64_t now_ms);

/* ---- transfers.c ---- */

named_transfer *named_transfer_find(const skm_named *named, uint64_t id, bool outgoing);
/* *out is NULL if there is no room just now. */
skm_status named_transfer_new(skm_named *named, uint64_t id, bool outgoing, uint64_t most_bytes,
                              uint64_t now_ms, named_transfer **out, skm_error *error);
void named_transfer_release(skm_named *named, named_transfer *transfer);
skm_status named_upload(const named_call *call, skm_error *error);
skm_status named_download(const named_call *call, skm_error *error);
void named_transfers_sweep(skm_named *named, uint64_t now_ms);

/* ---- survey.c and query.c ---- */

skm_survey named_survey_whole(const skm_sketch *sketch);
/* For an entry that has a new sketch, or none. */
void named_survey_reset(named_entry *entry, skm_survey survey, uint64_t now_ms);
void named_survey_slice(skm_named *named, uint64_t now_ms);
skm_status named_describe(const named_call *call, skm_error *error);
skm_status named_query(const named_call *call, skm_error *error);

/* ---- recover.c ---- */

skm_status named_recover(skm_named *named, skm_error *error);

#endif
