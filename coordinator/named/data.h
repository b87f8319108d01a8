/* The state of the named-sketch service. The steps work on it, and named.c chooses among them. */
#ifndef SKM_COORDINATOR_NAMED_DATA_H
#define SKM_COORDINATOR_NAMED_DATA_H

#include <sys/queue.h>

#include "coordinator/named/ledger.h"
#include "coordinator/named/options.h"
#include "coordinator/named/receipt.h"
#include "coordinator/named/state/store.h"
#include "coordinator/named/window/window.h"
#include "coordinator/service.h"
#include "proto/named.h"
#include "proto/sketch_file/sketch_file.h"

typedef struct skm_named skm_named;
typedef struct named_entry named_entry;

/* A file on its way in or out. */
typedef struct named_transfer {
    LIST_ENTRY(named_transfer) link;
    uint64_t id;
    bool outgoing;
    bool finished;     /* freed as soon as nobody uses it */
    unsigned users;    /* tasks and waiting requests */
    uint64_t reserved; /* the most bytes that it will hold */
    uint64_t accepted; /* incoming: bytes handed to the task queue */
    uint64_t ready;    /* bytes in the spool; while there are users, only this may be looked at */
    uint64_t used_ms;
    bool write_failed; /* only tasks touch it */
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

    uint64_t version;      /* describe: the one that the scan must have seen */
    Skm__LogChange change; /* open, push and close */
    skm_label_row label;
    bool repeated;
    bool expired;
    skm_error error;
    skm_named_receipt *receipt; /* of a replacement from this process, which has no caller */

    struct skm_direct *direct, *last_direct; /* a list: see direct/queue.h */
    uint64_t direct_cost;
    uint64_t listed; /* create: for the entry */
} named_op;

typedef TAILQ_HEAD(named_op_list, named_op) named_op_list;

/* A filter's different keys, which take a pass to count. It stands while the version and the step do. */
typedef struct named_filter_count {
    uint64_t items;
    uint64_t version;
    uint64_t step;
    bool made;
} named_filter_count;

/* A name. While it is busy, a task may be changing `log`, and reading the sketches, the ledger and the ids.
 */
struct named_entry {
    char name[SKM_NAME_MAX + 1];
    skm_named *named;
    skm_sketch *sketch;   /* NULL before it is created and after it is dropped */
    named_window *window; /* if there is one, it has the keys, and `sketch` stays empty */
    uint64_t id;
    uint64_t token;
    uint64_t clears;
    uint64_t memory;
    skm_ledger ledger;
    uint64_t listed; /* of a top sketch: how many of its keys are its list; 0 for all */
    named_filter_count filter;

    skm_log log;
    uint64_t replay_cost; /* what the log's deltas cost to replay beyond their bytes */
    uint64_t compact_after_ms;
    bool followed;         /* its ledger has positions, or is about to */
    bool written_directly; /* its log has direct changes, or is about to */
    bool unflushed;
    bool log_failing;
    bool snapshot_due; /* it holds something that only a snapshot records */

    bool busy;
    named_op_list queue;

    /* The group of deltas that is on disk and being merged. */
    TAILQ_ENTRY(named_entry) merging_link;
    named_op_list merging;
    skm_loader *loader;
    skm_span unread;

    uint64_t version; /* grows whenever an answer may change */
    skm_cell_stats cell_stats;
    uint64_t scanned_version;
    named_op_list describers;
    TAILQ_ENTRY(named_entry) scanning_link;
    bool scanning;
    skm_cell_stats next_cell_stats;
    uint64_t next_version;
    uint64_t next_word;
};

typedef TAILQ_HEAD(named_entry_list, named_entry) named_entry_list;

struct skm_named {
    skm_named_options options;
    skm_service_io io;
    skm_store *store; /* NULL if it keeps nothing */
    skm_error fault;
    /* Starts an entry's next step. The steps reach it through named_work_done. */
    void (*advance)(named_entry *entry, uint64_t now_ms);

    SKM_ARRAY(named_entry *) entries; /* by name */
    SKM_ARRAY(named_entry *) unflushed;
    named_entry_list merging;
    named_entry_list scanning;
    size_t window_count;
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

#endif
