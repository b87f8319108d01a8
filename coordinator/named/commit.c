#include "coordinator/named/commit.h"

#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/follow/moves.h"
#include "coordinator/named/merge.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/window/steps.h"
#include "proto/os/system.h"

enum { GROUP_OPS_MAX = 512, NOTE_BYTES_MAX = 80 + sizeof(skm_log_position) };

typedef struct group {
    skm_task task;
    named_entry *entry;
    named_op *ops[GROUP_OPS_MAX];
    size_t count;
    uint64_t bytes;
    uint64_t step_now;   /* of a window, as are the next; else 0 */
    uint64_t step;       /* the one that takes all of the group's deltas */
    uint64_t growth;     /* of a body of rows, at most */
    size_t sender_room;  /* SIZE_MAX until it is needed */
    skm_sketch *merged;  /* rows merge only whole, so the task merges them into a copy */
    skm_error log_error; /* fails every op */
} group;

skm_status named_check_sender(const named_entry *entry, const char *name, uint64_t id, uint64_t sequence,
                              skm_sender_row **out, skm_error *error) {
    if (entry == NULL || entry->sketch == NULL) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND,
                        "@%s is gone: it was dropped, or the coordinator has lost its state", name);
    }
    *out = skm_ledger_sender(&entry->ledger, id);
    if (*out == NULL) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND,
                        "@%s does not know this sender: the sketch was dropped or replaced, the coordinator "
                        "has lost its state or has an older one, or the sender has expired",
                        name);
    }
    if ((*out)->sequence < sequence) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND,
                        "@%s holds %" PRIu64 " of the %" PRIu64 " deltas that it acknowledged to this "
                        "sender: the coordinator has an older state",
                        name, (*out)->sequence, sequence);
    }
    return SKM_OK;
}

static const Skm__NamedPush *push_of(const named_op *op) {
    return op->request->body_case == SKM__NAMED_REQUEST__BODY_PUSH ? op->request->push : NULL;
}

/* A sender's clock may run ahead, and a released sender has none. */
static uint64_t step_of(const group *work, const Skm__NamedPush *push) {
    return push->step != 0 ? skm_min(push->step, work->step_now) : work->step_now;
}

/* Each op is checked against the state before the group, so one that depends on an earlier op must wait. */
static bool fits(const group *work, const named_op *op) {
    const Skm__NamedPush *push = push_of(op);
    Skm__NamedRequest__BodyCase body_case = op->request->body_case;
    if (body_case == SKM__NAMED_REQUEST__BODY_OPEN) {
        return true;
    }
    if (push == NULL && body_case != SKM__NAMED_REQUEST__BODY_CHECK) {
        return false;
    }
    if (push != NULL && work->count != 0 && (push->remove || push->label.len != 0)) {
        return false;
    }
    if (push != NULL && work->step != 0 && step_of(work, push) != work->step) {
        return false;
    }
    uint64_t sender = push != NULL ? push->sender : op->request->check->sender;
    for (size_t i = 0; i < work->count; i++) {
        if (work->ops[i]->change.sender == sender ||
            (push != NULL && named_moves_same_log(push, &work->ops[i]->change))) {
            return false;
        }
    }
    return true;
}

static skm_status check_open(group *work, named_op *op, uint64_t now_ms) {
    named_entry *entry = NULL;
    SKM_TRY(named_entry_find_to_push(work->entry->named, work->entry->name, &entry, &op->error));
    if (work->sender_room == SIZE_MAX) {
        work->sender_room = skm_ledger_trim(&entry->ledger, now_ms);
    }
    if (work->sender_room == 0) {
        return skm_fail(&op->error, SKM_ERROR_LIMIT, "@%s already has %d senders at work", entry->name,
                        SKM_SENDERS_MAX);
    }
    work->sender_room--;
    /* Random, so that a restored back-up never issues an id that a live sender holds. */
    op->change.sender = skm_fresh_id();
    return SKM_OK;
}

static skm_status check_close(const named_entry *entry, named_op *op) {
    const Skm__NamedCheck *check = op->request->check;
    skm_sender_row *sender = NULL;
    SKM_TRY(named_check_sender(entry, entry->name, check->sender, check->sequence, &sender, &op->error));
    op->change.sender = sender->id;
    op->change.sequence = sender->sequence;
    op->change.closed = true;
    return SKM_OK;
}

/* An expired delta leaves only the sender's new sequence number to log. */
static skm_status place_in_window(group *work, named_op *op) {
    const uint64_t step = step_of(work, op->request->push);
    if (op->change.remove) {
        return skm_fail_window_removal(&op->error);
    }
    op->expired = work->step_now - step >= skm_window_steps(work->entry->window->size);
    if (op->expired) {
        op->file = (skm_span){0};
        return SKM_OK;
    }
    SKM_TRY(named_open_target(work->entry, step, &op->error));
    op->change.step = work->step = step;
    return SKM_OK;
}

static skm_status check_delta(group *work, named_op *op) {
    const skm_shape *shape = skm_sketch_shape(work->entry->sketch);
    SKM_TRY(skm_shape_match(&op->header.shape, shape, &op->error));
    SKM_TRY(op->change.remove ? skm_shape_check_remove(shape, &op->error)
                              : skm_shape_check_add(shape, &op->error));
    SKM_TRY(named_check_move(work->entry, op, work->count));
    SKM_TRY(work->entry->window != NULL ? place_in_window(work, op) : SKM_OK);
    if (skm_shape_words(shape) == 0 && !op->expired) {
        uint64_t growth = skm_add_saturating(work->growth, op->header.body_bytes);
        SKM_TRY(named_check_memory(work->entry->named, growth, &op->error));
        work->growth = growth;
    }
    return SKM_OK;
}

static skm_status check_push(group *work, named_op *op) {
    const named_entry *entry = work->entry;
    const Skm__NamedPush *push = op->request->push;
    skm_sender_row *sender = NULL;
    SKM_TRY(named_check_sender(entry, entry->name, push->sender, push->sequence - 1, &sender, &op->error));
    op->repeated = sender->sequence >= push->sequence;
    op->expired = named_had_expired(entry, sender, push->sequence);
    /* It has told its user what counts, so a late copy of a delta that was refused must stay out. */
    if (!op->repeated && sender->closed) {
        return skm_fail(&op->error, SKM_ERROR_NOT_FOUND,
                        "this sender has closed, so @%s takes no more from it", entry->name);
    }
    op->change.sender = push->sender;
    op->change.sequence = push->sequence;
    op->change.remove = push->remove;
    if (!op->repeated && check_delta(work, op) != SKM_OK) {
        skm_error_prefix(&op->error, "cannot push to @%s", entry->name);
    }
    return op->error.status;
}

static void admit(group *work, named_op *op, uint64_t now_ms) {
    op->change = (Skm__LogChange)SKM__LOG_CHANGE__INIT;
    const Skm__NamedPush *push = push_of(op);
    skm_status status = push != NULL ? check_push(work, op)
                        : op->request->body_case == SKM__NAMED_REQUEST__BODY_OPEN
                            ? check_open(work, op, now_ms)
                            : check_close(work->entry, op);
    if (status == SKM_OK && !op->repeated) {
        bool labelled = push != NULL && push->label.len != 0;
        status = skm_ledger_reserve(&work->entry->ledger, work->count + 1, labelled, &op->error);
    }
    if (status != SKM_OK || op->repeated) {
        named_op_finish(work->entry, op);
        return;
    }
    work->ops[work->count++] = op;
    work->bytes += op->file.size;
}

/* A label that is known leaves only the sender's new sequence number to log. */
static skm_status check_label(const skm_ledger *ledger, named_op *op) {
    ProtobufCBinaryData text = op->request->push->label;
    XXH128_hash_t hash = XXH3_128bits(text.data, text.len);
    op->label = (skm_label_row){{hash.low64, hash.high64}, 0};
    SKM_TRY(skm_span_hash(op->file, op->change.remove, &op->label.file_hash, &op->error));
    const skm_label_row *known = skm_ledger_label(ledger, &op->label);
    if (known != NULL && known->file_hash != op->label.file_hash) {
        return skm_fail(&op->error, SKM_ERROR_MISMATCH, "--id %.*s was already used for a different push",
                        (int)text.len, (const char *)text.data);
    }
    if (known == NULL && ledger->labels.count >= SKM_LABELS_MAX) {
        return skm_fail(&op->error, SKM_ERROR_LIMIT, "a sketch remembers at most %d values of --id",
                        SKM_LABELS_MAX);
    }
    op->repeated = known != NULL;
    if (op->repeated) {
        op->file = (skm_span){0};
    } else {
        op->change.label = (ProtobufCBinaryData){sizeof op->label, (uint8_t *)&op->label};
    }
    return SKM_OK;
}

static skm_status prepare_delta(group *work, named_op *op) {
    const skm_sketch *sketch = *named_target(work->entry, work->step);
    if (op->request->push->label.len != 0) {
        SKM_TRY(check_label(&work->entry->ledger, op));
    }
    if (op->repeated) {
        return SKM_OK;
    }
    skm_span unread = op->file;
    skm_merge_terms terms = named_merge_terms(&op->change);
    terms.memory_cap = work->entry->named->sketch_limit;
    if (skm_shape_words(skm_sketch_shape(sketch)) != 0) {
        return skm_sketch_verify(sketch, skm_span_reader(&unread), terms, &op->error);
    }
    if (work->merged == NULL) {
        SKM_TRY(skm_sketch_copy(sketch, &work->merged, &op->error));
    }
    return skm_sketch_merge_stream(work->merged, skm_span_reader(&unread), terms, &op->error);
}

static void run_group(skm_task *task) {
    group *work = (group *)task;
    named_entry *entry = work->entry;
    uint8_t notes[GROUP_OPS_MAX][NOTE_BYTES_MAX];
    skm_log_record records[GROUP_OPS_MAX];
    size_t count = 0;
    for (size_t i = 0; i < work->count; i++) {
        named_op *op = work->ops[i];
        if (push_of(op) != NULL && !op->expired && prepare_delta(work, op) != SKM_OK) {
            skm_error_prefix(&op->error, "cannot push to @%s", entry->name);
            continue;
        }
        records[count++] =
            (skm_log_record){{notes[i], skm__log_change__pack(&op->change, notes[i])}, op->file};
    }
    if (entry->named->store != NULL && count != 0) {
        skm_store_append(entry->named->store, &entry->log, records, count, &work->log_error);
    }
}

void named_note_log_result(named_entry *entry, skm_error *error) {
    bool failing = error->status != SKM_OK;
    if (entry->log.in_doubt) {
        named_set_fault(entry->named, error);
    } else if (failing && !entry->log_failing) {
        skm_notice(entry->named->options.notices, "@%s takes no deltas for now: %s", entry->name,
                   error->message);
    }
    if (failing) {
        skm_error_prefix(error, "the coordinator cannot log to @%s", entry->name);
    }
    entry->log_failing = failing;
}

static void end_group(skm_task *task, uint64_t now_ms) {
    group *work = (group *)task;
    named_entry *entry = work->entry;
    named_note_log_result(entry, &work->log_error);
    bool merged = work->merged != NULL;
    if (merged && work->log_error.status == SKM_OK) {
        skm_sketch **target = named_target(entry, work->step);
        named_discard(entry->named, *target);
        *target = work->merged;
        named_entry_count_memory(entry);
    } else {
        named_discard(entry->named, work->merged);
    }
    for (size_t i = 0; i < work->count; i++) {
        named_op *op = work->ops[i];
        if (op->error.status == SKM_OK) {
            op->error = work->log_error;
        }
        if (op->error.status != SKM_OK) {
            named_op_finish(entry, op);
        } else if (merged || op->file.size == 0) {
            named_commit_finish(entry, op, now_ms);
        } else {
            TAILQ_INSERT_TAIL(&entry->merging, op, link);
        }
    }
    free(work);
    if (TAILQ_EMPTY(&entry->merging)) {
        named_work_done(entry, now_ms);
    } else {
        TAILQ_INSERT_TAIL(&entry->named->merging, entry, merging_link);
    }
}

void named_commit_start(named_entry *entry, uint64_t now_ms) {
    named_op *op = TAILQ_FIRST(&entry->queue);
    group *work = calloc(1, sizeof *work);
    if (work == NULL) {
        (void)skm_fail_memory(&op->error);
        named_op_finish(entry, named_op_dequeue(entry));
        return;
    }
    work->task = (skm_task){.run = run_group, .done = end_group};
    work->entry = entry;
    work->sender_room = SIZE_MAX;
    work->step_now = named_step_now(entry);
    while (op != NULL && work->count < GROUP_OPS_MAX && fits(work, op)) {
        admit(work, named_op_dequeue(entry), now_ms);
        op = TAILQ_FIRST(&entry->queue);
    }
    if (work->count == 0) {
        free(work);
        return;
    }
    uint64_t bytes =
        work->bytes + (work->growth != 0 ? skm_sketch_memory(*named_target(entry, work->step)) : 0);
    named_work_start(entry, bytes, &work->task);
}
