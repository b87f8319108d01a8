#include "coordinator/named/snapshot.h"

#include <stdlib.h>

#include "coordinator/named/cell_stats.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "proto/message.h"
#include "proto/os/system.h"

enum {
    LOG_TAIL_MIN = 1024 * 1024,
    SCANS_PER_LOGGED_BYTE = 8, /* a snapshot reads all of a sketch, however little it writes */
    COMPACT_RETRY_MS = 5000
};

typedef struct rewrite {
    skm_task task;
    named_entry *entry;
    named_op *op;      /* NULL for a compaction */
    uint64_t reserved; /* memory for `sketch` */
    uint64_t id;
    skm_sketch *sketch; /* the new one */
    skm_cell_stats cell_stats;
    skm_error error;
} rewrite;

static skm_status write_sketch(const void *sketch, skm_writer to, skm_error *error) {
    return skm_sketch_write(sketch, to, error);
}

static skm_status write_empty(const void *shape, skm_writer to, skm_error *error) {
    return skm_sketch_write_empty(shape, to, error);
}

static skm_status save(named_entry *entry, uint64_t id, uint64_t token, const skm_ledger *ledger,
                       skm_blob_source sketch, skm_error *error) {
    if (entry->named->store == NULL) {
        return SKM_OK;
    }
    Skm__LogSnapshot snapshot = SKM__LOG_SNAPSHOT__INIT;
    snapshot.name = entry->name;
    snapshot.id = id;
    snapshot.token = token;
    skm_buffer senders = {0};
    skm_buffer note = {0};
    skm_status status = skm_ledger_save(ledger, &snapshot, &senders, error);
    if (status == SKM_OK) {
        status = skm_message_pack(&snapshot, &note, error);
    }
    if (status == SKM_OK) {
        status = skm_store_rewrite(entry->named->store, &entry->log, (skm_bytes){note.data, note.size},
                                   sketch, error);
    }
    skm_buffer_release(&senders);
    skm_buffer_release(&note);
    return status;
}

static uint64_t token_of(const named_op *op) {
    return op->request->body_case == SKM__NAMED_REQUEST__BODY_REPLACE ? op->request->replace->token : 0;
}

static skm_status make_sketch(rewrite *work) {
    const named_op *op = work->op;
    skm_blob_source source = {write_empty, &op->header.shape};
    if (op->request->body_case == SKM__NAMED_REQUEST__BODY_CREATE) {
        SKM_TRY(skm_sketch_from_shape(&op->header.shape, &work->sketch, &work->error));
    } else {
        skm_span unread = op->file;
        SKM_TRY(skm_sketch_read(skm_span_reader(&unread), work->reserved, &work->sketch, &work->error));
        work->cell_stats = named_cell_stats_whole(work->sketch);
        source = (skm_blob_source){write_sketch, work->sketch};
    }
    return save(work->entry, work->id, token_of(op), &(skm_ledger){0}, source, &work->error);
}

static void run_change(skm_task *task) {
    rewrite *work = (rewrite *)task;
    skm_store *store = work->entry->named->store;
    if (work->op->request->body_case != SKM__NAMED_REQUEST__BODY_DROP) {
        if (make_sketch(work) != SKM_OK) {
            skm_sketch_destroy(&work->sketch);
        }
    } else if (store != NULL) {
        skm_store_remove(store, &work->entry->log, &work->error);
    }
}

static void end_change(skm_task *task, uint64_t now_ms) {
    rewrite *work = (rewrite *)task;
    named_entry *entry = work->entry;
    entry->named->sketch_memory -= work->reserved;
    if (work->error.status == SKM_OK) {
        named_discard(entry->named, named_entry_swap(entry, work->sketch));
        skm_ledger_release(&entry->ledger);
        entry->id = work->id;
        entry->token = token_of(work->op);
        entry->replay_cost = 0;
        named_cell_stats_reset(entry, work->cell_stats, now_ms);
    } else {
        if (entry->log.in_doubt) {
            named_set_fault(entry->named, &work->error);
        }
        skm_error_prefix(&work->error, "@%s", entry->name);
        work->op->error = work->error;
    }
    named_op_finish(entry, work->op);
    free(work);
    named_work_done(entry, now_ms);
}

static skm_status check_create(const named_entry *entry, named_op *op) {
    op->repeated = entry->sketch != NULL;
    if (op->repeated &&
        skm_shape_match(&op->header.shape, skm_sketch_shape(entry->sketch), &op->error) != SKM_OK) {
        skm_error_prefix(&op->error, "@%s already exists with other options", entry->name);
    }
    return op->error.status;
}

/* A request names the sketch that it replaces or drops, so a late copy of it harms no later sketch. */
static skm_status check_change(const named_entry *entry, named_op *op) {
    uint64_t present = entry->sketch != NULL ? entry->id : 0;
    const Skm__NamedRequest *request = op->request;
    if (request->body_case == SKM__NAMED_REQUEST__BODY_CREATE) {
        return check_create(entry, op);
    }
    if (request->body_case == SKM__NAMED_REQUEST__BODY_DROP) {
        op->repeated = present == 0 || present != request->drop->id;
        return SKM_OK;
    }
    op->repeated = present != 0 && entry->token == request->replace->token;
    if (!op->repeated && op->receipt == NULL && present != request->replace->replaces) {
        return skm_fail(&op->error, SKM_ERROR_MISMATCH,
                        "@%s was replaced or dropped by another client meanwhile", entry->name);
    }
    return SKM_OK;
}

static skm_status begin_change(named_entry *entry, named_op *op) {
    skm_named *named = entry->named;
    Skm__NamedRequest__BodyCase body_case = op->request->body_case;
    uint64_t memory = body_case == SKM__NAMED_REQUEST__BODY_DROP ? 0 : skm_sketch_header_memory(&op->header);
    if (named_check_memory(named, memory, &op->error) != SKM_OK) {
        skm_error_prefix(&op->error, entry->sketch != NULL ? "@%s, until the old one is freed" : "@%s",
                         entry->name);
        return op->error.status;
    }
    rewrite *work = malloc(sizeof *work);
    if (work == NULL) {
        return skm_fail_memory(&op->error);
    }
    *work = (rewrite){.task = {.run = run_change, .done = end_change},
                      .entry = entry,
                      .op = op,
                      .reserved = memory,
                      .id = skm_fresh_id()};
    named->sketch_memory += work->reserved;
    named_work_start(entry, body_case == SKM__NAMED_REQUEST__BODY_REPLACE ? memory : 0, &work->task);
    return SKM_OK;
}

void named_snapshot_start(named_entry *entry) {
    named_op *op = named_op_dequeue(entry);
    if (check_change(entry, op) != SKM_OK || op->repeated || begin_change(entry, op) != SKM_OK) {
        named_op_finish(entry, op);
    }
}

bool named_compaction_due(const named_entry *entry, uint64_t now_ms) {
    const skm_named *named = entry->named;
    if (named->store == NULL || entry->sketch == NULL || now_ms < entry->compact_after_ms) {
        return false;
    }
    uint64_t tail = entry->log.size - entry->log.snapshot_size;
    uint64_t limit =
        skm_max(skm_max(LOG_TAIL_MIN, entry->log.snapshot_size), entry->memory / SCANS_PER_LOGGED_BYTE);
    /* When appends fail, a shorter log may be what makes room. */
    return tail + entry->replay_cost > limit || (entry->log_failing && tail != 0);
}

static void run_compaction(skm_task *task) {
    rewrite *work = (rewrite *)task;
    named_entry *entry = work->entry;
    save(entry, entry->id, entry->token, &entry->ledger, (skm_blob_source){write_sketch, entry->sketch},
         &work->error);
}

static void end_compaction(skm_task *task, uint64_t now_ms) {
    rewrite *work = (rewrite *)task;
    named_entry *entry = work->entry;
    if (entry->log.in_doubt) {
        named_set_fault(entry->named, &work->error);
    } else if (work->error.status == SKM_OK) {
        entry->replay_cost = 0;
        entry->compact_after_ms = 0;
    } else {
        if (entry->compact_after_ms == 0) {
            skm_notice(entry->named->options.notices, "@%s has no new snapshot, so its log stays long: %s",
                       entry->name, work->error.message);
        }
        entry->compact_after_ms = now_ms + COMPACT_RETRY_MS;
    }
    free(work);
    named_work_done(entry, now_ms);
}

void named_compaction_start(named_entry *entry, uint64_t now_ms) {
    rewrite *work = malloc(sizeof *work);
    if (work == NULL) {
        return;
    }
    *work = (rewrite){.task = {.run = run_compaction, .done = end_compaction}, .entry = entry};
    skm_ledger_trim(&entry->ledger, now_ms);
    named_work_start(entry, entry->memory, &work->task);
}
