#include "coordinator/named/snapshot.h"

#include <stdlib.h>

#include "coordinator/named/cell_stats.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/window/steps.h"
#include "proto/message.h"
#include "proto/os/system.h"

enum {
    LOG_TAIL_MIN = 1024 * 1024,
    SCANS_PER_LOGGED_BYTE = 8, /* a snapshot reads all of a sketch, however little it writes */
    COMPACT_RETRY_MS = 5000
};

/* What a snapshot holds. */
typedef struct contents {
    uint64_t id;
    uint64_t token;
    uint64_t clears;
    const skm_ledger *ledger;
    named_clock clock;
    bool followed;
    bool written_directly;
    uint64_t listed;
} contents;

typedef struct rewrite {
    skm_task task;
    named_entry *entry;
    named_op *op;      /* NULL for a compaction */
    uint64_t reserved; /* memory for `sketch` */
    contents contents;
    skm_window window_size;
    skm_sketch *sketch; /* the new ones */
    named_window *window;
    skm_cell_stats cell_stats;
    skm_error error;
} rewrite;

static const skm_ledger no_senders;

static skm_status write_sketch(const void *sketch, skm_writer to, skm_error *error) {
    return skm_sketch_write(sketch, to, error);
}

static skm_status write_empty(const void *shape, skm_writer to, skm_error *error) {
    return skm_sketch_write_empty(shape, to, error);
}

/* The earliest that can hold it, so that a release which would misread the log refuses it, and no other. */
static uint64_t log_version(const Skm__LogSnapshot *snapshot, const contents *held) {
    return snapshot->window != NULL || held->followed || held->written_directly || held->listed != 0 ? 2 : 1;
}

/* Saves `window` if there is one, and otherwise `sketch`. */
static skm_status save(rewrite *work, const named_window *window, skm_blob_source sketch) {
    named_entry *entry = work->entry;
    skm_error *error = &work->error;
    if (entry->named->store == NULL) {
        return SKM_OK;
    }
    Skm__LogSnapshot snapshot = SKM__LOG_SNAPSHOT__INIT;
    snapshot.name = entry->name;
    snapshot.id = work->contents.id;
    snapshot.token = work->contents.token;
    snapshot.listed = work->contents.listed;
    snapshot.clears = work->contents.clears;
    const named_window_state steps = {window, work->contents.clock};
    Skm__LogWindow window_note;
    if (window != NULL) {
        window_note = named_window_note(&steps);
        snapshot.window = &window_note;
        sketch = (skm_blob_source){named_window_write, &steps};
    }
    skm_buffer senders = {0};
    skm_buffer note = {0};
    skm_status status = skm_ledger_save(work->contents.ledger, &snapshot, &senders, error);
    if (status == SKM_OK) {
        status = skm_message_pack(&snapshot, &note, error);
    }
    if (status == SKM_OK) {
        status = skm_store_rewrite(entry->named->store, &entry->log, log_version(&snapshot, &work->contents),
                                   (skm_bytes){note.data, note.size}, sketch, error);
    }
    skm_buffer_release(&senders);
    skm_buffer_release(&note);
    return status;
}

static contents contents_of(const named_entry *entry) {
    return (contents){entry->id,
                      entry->token,
                      entry->clears,
                      &entry->ledger,
                      entry->window != NULL ? entry->window->clock : (named_clock){0},
                      entry->followed,
                      entry->written_directly,
                      entry->listed};
}

static bool is_clear(const named_op *op) {
    return op->request->body_case == SKM__NAMED_REQUEST__BODY_CLEAR;
}

static skm_window window_asked(const named_op *op) {
    const Skm__NamedRequest *request = op->request;
    return request->body_case == SKM__NAMED_REQUEST__BODY_CREATE_WINDOW
               ? (skm_window){request->create_window->window_ms, request->create_window->step_ms}
               : (skm_window){0};
}

static skm_status make_sketch(rewrite *work) {
    const named_op *op = work->op;
    if (op->request->body_case == SKM__NAMED_REQUEST__BODY_REPLACE) {
        skm_span unread = op->file;
        SKM_TRY(skm_sketch_read(skm_span_reader(&unread), work->reserved, &work->sketch, &work->error));
        work->cell_stats = named_cell_stats_whole(work->sketch);
        return save(work, NULL, (skm_blob_source){write_sketch, work->sketch});
    }
    const skm_shape *shape = is_clear(op) ? skm_sketch_shape(work->entry->sketch) : &op->header.shape;
    SKM_TRY(skm_sketch_from_shape(shape, &work->sketch, &work->error));
    if (work->window_size.step_ms != 0) {
        SKM_TRY(named_window_new(work->window_size, shape, &work->window, &work->error));
        work->window->clock = work->contents.clock;
    }
    return save(work, work->window, (skm_blob_source){write_empty, shape});
}

static void run_change(skm_task *task) {
    rewrite *work = (rewrite *)task;
    skm_store *store = work->entry->named->store;
    if (work->op->request->body_case != SKM__NAMED_REQUEST__BODY_DROP) {
        if (make_sketch(work) != SKM_OK) {
            skm_sketch_destroy(&work->sketch);
            named_window_destroy(&work->window);
        }
    } else if (store != NULL) {
        skm_store_remove(store, &work->entry->log, &work->error);
    }
}

static void take_change(rewrite *work, uint64_t now_ms) {
    named_entry *entry = work->entry;
    if (!is_clear(work->op)) {
        skm_ledger_release(&entry->ledger);
        entry->followed = false;
    } else if (entry->window != NULL) {
        work->window->clock = entry->window->clock;
    }
    named_entry_replace(entry, work->sketch, work->window);
    entry->id = work->contents.id;
    entry->token = work->contents.token;
    entry->listed = work->contents.listed;
    entry->written_directly = work->contents.written_directly;
    entry->clears = work->contents.clears;
    entry->version++;
    entry->replay_cost = 0;
    named_cell_stats_reset(entry, work->cell_stats, now_ms);
}

static void end_change(skm_task *task, uint64_t now_ms) {
    rewrite *work = (rewrite *)task;
    named_entry *entry = work->entry;
    entry->named->sketch_memory -= work->reserved;
    if (work->error.status == SKM_OK) {
        take_change(work, now_ms);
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

static skm_status match_windows(skm_window asked, skm_window present, skm_error *error) {
    if (asked.length_ms == present.length_ms && asked.step_ms == present.step_ms) {
        return SKM_OK;
    }
    return present.step_ms == 0
               ? skm_fail(error, SKM_ERROR_MISMATCH, "it has no window")
               : skm_fail(error, SKM_ERROR_MISMATCH, "it has a window of %s, in steps of %s",
                          skm_duration_text(present.length_ms).text, skm_duration_text(present.step_ms).text);
}

static skm_status check_create(const named_entry *entry, named_op *op) {
    if (op->request->body_case == SKM__NAMED_REQUEST__BODY_CREATE_WINDOW) {
        SKM_TRY(skm_window_check(window_asked(op), &op->error));
        SKM_TRY(skm_shape_check_add(&op->header.shape, &op->error));
    }
    op->repeated = entry->sketch != NULL;
    if (op->repeated &&
        (skm_shape_match(&op->header.shape, skm_sketch_shape(entry->sketch), &op->error) != SKM_OK ||
         match_windows(window_asked(op), named_window_size(entry), &op->error) != SKM_OK)) {
        skm_error_prefix(&op->error, "@%s already exists with other options", entry->name);
    }
    return op->error.status;
}

static skm_status check_clear(const named_entry *entry, named_op *op) {
    named_entry *found = NULL;
    SKM_TRY(named_entry_find(entry->named, entry->name, &found, &op->error));
    if (entry->id != op->request->clear->id) {
        return skm_fail(&op->error, SKM_ERROR_MISMATCH, "@%s was replaced by another client meanwhile",
                        entry->name);
    }
    op->repeated = entry->clears != op->request->clear->clears;
    if (skm_shape_check_add(skm_sketch_shape(entry->sketch), &op->error) != SKM_OK) {
        skm_error_prefix(&op->error, "cannot clear @%s", entry->name);
    }
    return op->error.status;
}

/* A request names the sketch that it replaces or drops, so a late copy of it harms no later sketch. */
static skm_status check_change(const named_entry *entry, named_op *op) {
    uint64_t present = entry->sketch != NULL ? entry->id : 0;
    const Skm__NamedRequest *request = op->request;
    if (request->body_case == SKM__NAMED_REQUEST__BODY_CREATE ||
        request->body_case == SKM__NAMED_REQUEST__BODY_CREATE_WINDOW) {
        return check_create(entry, op);
    }
    if (is_clear(op)) {
        return check_clear(entry, op);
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

/* A cleared sketch needs none: its cells take no memory until the old ones are gone. */
static skm_status reserve_memory(const named_entry *entry, named_op *op, uint64_t *memory) {
    const skm_window window = window_asked(op);
    *memory = window.step_ms != 0  ? skm_window_bytes(window, &op->header.shape)
              : op->file.size != 0 ? skm_sketch_header_memory(&op->header)
                                   : 0;
    if (named_check_memory(entry->named, *memory, &op->error) == SKM_OK) {
        return SKM_OK;
    }
    if (window.step_ms != 0) {
        skm_error_prefix(&op->error, "@%s, with %s steps of %s each", entry->name,
                         skm_count_text(skm_window_steps(window)).text,
                         skm_size_text(skm_shape_bytes(&op->header.shape)).text);
    } else {
        skm_error_prefix(&op->error, entry->sketch != NULL ? "@%s, until the old one is freed" : "@%s",
                         entry->name);
    }
    return op->error.status;
}

static skm_status begin_change(named_entry *entry, named_op *op) {
    uint64_t memory = 0;
    SKM_TRY(reserve_memory(entry, op, &memory));
    rewrite *work = malloc(sizeof *work);
    if (work == NULL) {
        return skm_fail_memory(&op->error);
    }
    const bool replacing = op->request->body_case == SKM__NAMED_REQUEST__BODY_REPLACE;
    *work = (rewrite){.task = {.run = run_change, .done = end_change},
                      .entry = entry,
                      .op = op,
                      .reserved = memory,
                      .contents = {.id = skm_fresh_id(),
                                   .token = replacing ? op->request->replace->token : 0,
                                   .ledger = &no_senders,
                                   .listed = op->listed},
                      .window_size = window_asked(op)};
    if (is_clear(op)) {
        work->contents = contents_of(entry);
        work->contents.clears++;
        work->window_size = named_window_size(entry);
    } else if (work->window_size.step_ms != 0) {
        work->contents.clock = named_clock_start(entry->named, work->window_size);
    }
    entry->named->sketch_memory += work->reserved;
    named_work_start(entry, replacing ? memory : 0, &work->task);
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
    return tail + entry->replay_cost > limit || entry->snapshot_due || (entry->log_failing && tail != 0);
}

static void run_compaction(skm_task *task) {
    rewrite *work = (rewrite *)task;
    named_entry *entry = work->entry;
    save(work, entry->window, (skm_blob_source){write_sketch, entry->sketch});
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
        entry->snapshot_due = true;
    }
    free(work);
    named_work_done(entry, now_ms);
}

void named_compaction_start(named_entry *entry, uint64_t now_ms) {
    rewrite *work = malloc(sizeof *work);
    if (work == NULL) {
        return;
    }
    *work = (rewrite){.task = {.run = run_compaction, .done = end_compaction},
                      .entry = entry,
                      .contents = contents_of(entry)};
    entry->snapshot_due = false;
    skm_ledger_trim(&entry->ledger, now_ms);
    named_work_start(entry, entry->memory, &work->task);
}
