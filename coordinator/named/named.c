#include "coordinator/named/named.h"

#include <stdlib.h>

#include "coordinator/named/cell_stats.h"
#include "coordinator/named/commit.h"
#include "coordinator/named/direct/queue.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/export.h"
#include "coordinator/named/follow/moves.h"
#include "coordinator/named/merge.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/query.h"
#include "coordinator/named/recover.h"
#include "coordinator/named/replies.h"
#include "coordinator/named/snapshot.h"
#include "coordinator/named/transfers.h"
#include "coordinator/named/window/steps.h"

enum {
    SWEEP_EVERY_MS = 50,
    BUFFER_SHARE = 32, /* of --memory, for payloads and again for spools */
    BUFFER_BYTES_MAX = 32 * 1024 * 1024
};

static void start_next(named_entry *entry, uint64_t now_ms) {
    switch (TAILQ_FIRST(&entry->queue)->request->body_case) {
    case SKM__NAMED_REQUEST__BODY_CREATE:
    case SKM__NAMED_REQUEST__BODY_CREATE_WINDOW:
    case SKM__NAMED_REQUEST__BODY_REPLACE:
    case SKM__NAMED_REQUEST__BODY_CLEAR:
    case SKM__NAMED_REQUEST__BODY_DROP:
        named_snapshot_start(entry);
        break;
    case SKM__NAMED_REQUEST__BODY_PULL:
    case SKM__NAMED_REQUEST__BODY_TOP:
    case SKM__NAMED_REQUEST__BODY_DESCRIBE:
        named_export_start(entry, now_ms);
        break;
    case SKM__NAMED_REQUEST__BODY__NOT_SET:
        named_direct_start(entry, now_ms);
        break;
    default:
        named_commit_start(entry, now_ms);
        break;
    }
}

/* Starts the entry's next piece of work, unless it is busy. May remove the entry. */
static void advance(named_entry *entry, uint64_t now_ms) {
    /* Its callers are told to ask again, and are refused then. */
    if (entry->named->fault.status != SKM_OK) {
        return;
    }
    if (!entry->busy && named_compaction_due(entry, now_ms)) {
        named_compaction_start(entry, now_ms);
    }
    if (!entry->busy && named_description_due(entry, now_ms)) {
        named_description_start(entry, now_ms);
    }
    while (!entry->busy && !TAILQ_EMPTY(&entry->queue)) {
        start_next(entry, now_ms);
    }
    if (!entry->busy && entry->sketch == NULL) {
        named_entry_remove(entry);
    }
}

static skm_status attach_file(named_op *op, named_transfer *upload, skm_error *error) {
    op->file = skm_span_of((skm_bytes){op->payload.data, op->payload.size});
    if (upload != NULL) {
        upload->users++;
        op->transfer = upload;
        op->file = skm_spool_span(&upload->spool);
    }
    skm_span unread = op->file;
    return skm_sketch_read_header(skm_span_reader(&unread), &op->header, error);
}

/* Puts the call in its name's queue, with the sketch file in its payload or in `upload` if `has_file`. */
static skm_status enqueue(const named_call *call, bool has_file, uint64_t upload, skm_error *error) {
    skm_named *named = call->named;
    named_transfer *transfer = upload != 0 ? named_transfer_find(named, upload, false) : NULL;
    if (upload != 0 && (transfer == NULL || transfer->ready != transfer->reserved)) {
        named_reply_transfer(named, call->caller, upload, transfer != NULL ? transfer->accepted : 0,
                             (skm_bytes){0});
        return SKM_OK;
    }
    if (transfer != NULL) {
        transfer->used_ms = call->now_ms;
    }
    named_op *op = NULL;
    SKM_TRY(named_op_new(call, &op, error));
    if (op == NULL) {
        return SKM_OK;
    }
    named_entry *entry = NULL;
    skm_status status = has_file ? attach_file(op, transfer, error) : SKM_OK;
    if (status == SKM_OK) {
        status = named_entry_find_or_add(named, call->request->name, &entry, error);
    }
    if (status != SKM_OK) {
        named_op_free(named, op);
        return status;
    }
    TAILQ_INSERT_TAIL(&entry->queue, op, link);
    advance(entry, call->now_ms);
    return SKM_OK;
}

static skm_status check_sender(const named_call *call, uint64_t id, uint64_t sequence, skm_sender_row **out,
                               skm_error *error) {
    const char *name = call->request->name;
    SKM_TRY(named_check_sender(named_entry_at(call->named, name), name, id, sequence, out, error));
    (*out)->heard_ms = call->now_ms;
    return SKM_OK;
}

static void reply_done(const named_call *call, bool repeated) {
    named_reply_done(named_entry_at(call->named, call->request->name), call->caller, repeated, false);
}

static skm_status handle_push(const named_call *call, skm_error *error) {
    const Skm__NamedPush *push = call->request->push;
    if (push->sequence == 0 || push->label.len > SKM_LABEL_MAX) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "a push needs a sequence from 1, and a label of at most %d bytes", SKM_LABEL_MAX);
    }
    skm_sender_row *sender = NULL;
    SKM_TRY(check_sender(call, push->sender, push->sequence - 1, &sender, error));
    named_entry *entry = named_entry_at(call->named, call->request->name);
    if (sender->sequence >= push->sequence) {
        named_reply_done(entry, call->caller, true, named_had_expired(entry, sender, push->sequence));
        return SKM_OK;
    }
    SKM_TRY(named_expect_move(entry, push, error));
    return enqueue(call, true, push->upload, error);
}

static skm_status handle_check(const named_call *call, skm_error *error) {
    const Skm__NamedCheck *check = call->request->check;
    skm_sender_row *sender = NULL;
    SKM_TRY(check_sender(call, check->sender, check->sequence, &sender, error));
    if (check->close && !sender->closed) {
        return enqueue(call, false, 0, error);
    }
    reply_done(call, false);
    return SKM_OK;
}

bool skm_named_has_token(const skm_named *named, const char *name, uint64_t token) {
    const named_entry *entry = named_entry_at(named, name);
    return entry != NULL && entry->sketch != NULL && entry->token == token;
}

void skm_named_put(skm_named *named, const char *name, uint64_t token, skm_span file, uint64_t now_ms,
                   skm_named_receipt *receipt) {
    Skm__NamedReplace replace = SKM__NAMED_REPLACE__INIT;
    replace.token = token;
    *receipt = (skm_named_receipt){0};
    skm_span unread = file;
    skm_sketch_header header;
    named_op *op = NULL;
    named_entry *entry = NULL;
    if (skm_sketch_read_header(skm_span_reader(&unread), &header, &receipt->error) != SKM_OK ||
        named_op_new_own(named, SKM_NAMED_REQUEST(name, REPLACE, replace, &replace), &op, &receipt->error) !=
            SKM_OK ||
        named_entry_find_or_add(named, name, &entry, &receipt->error) != SKM_OK) {
        if (op != NULL) {
            named_op_free(named, op);
        }
        receipt->ready = true;
        return;
    }
    op->file = file;
    op->header = header;
    op->receipt = receipt;
    TAILQ_INSERT_TAIL(&entry->queue, op, link);
    advance(entry, now_ms);
}

static skm_status handle_replace(const named_call *call, skm_error *error) {
    const Skm__NamedReplace *replace = call->request->replace;
    if (replace->token == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "a replacement needs a token");
    }
    if (skm_named_has_token(call->named, call->request->name, replace->token)) {
        reply_done(call, true);
        return SKM_OK;
    }
    return enqueue(call, true, replace->upload, error);
}

static skm_status handle_pull(const named_call *call, skm_error *error) {
    /* Clients that left the token out would be given each other's exports. */
    if (call->request->pull->token == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "a pull needs a token");
    }
    const named_transfer *transfer = named_transfer_find(call->named, call->request->pull->token, true);
    if (transfer != NULL && transfer->ready != 0) {
        named_reply_transfer(call->named, call->caller, transfer->id, transfer->ready, (skm_bytes){0});
        return SKM_OK;
    }
    return enqueue(call, false, 0, error);
}

static skm_status handle_create(const named_call *call, skm_error *error) {
    return enqueue(call, true, 0, error);
}

static skm_status handle_in_turn(const named_call *call, skm_error *error) {
    return enqueue(call, false, 0, error);
}

static skm_status handle_describe(const named_call *call, skm_error *error) {
    named_entry *entry = NULL;
    skm_step_range range;
    SKM_TRY(named_entry_find(call->named, call->request->name, &entry, error));
    SKM_TRY(named_range(entry, call->request->last_ms, &range, error));
    const named_window *window = entry->window;
    const bool needs_merge =
        window != NULL && !call->request->describe->brief &&
        (range.end - range.first != window->ring.slot_count || window->described_version != entry->version);
    return needs_merge ? handle_in_turn(call, error) : named_describe(call, error);
}

static const struct {
    skm_status (*handle)(const named_call *call, skm_error *error);
    bool for_readers;
} handlers[] = {
    [SKM__NAMED_REQUEST__BODY_CREATE] = {handle_create, false},
    [SKM__NAMED_REQUEST__BODY_CREATE_WINDOW] = {handle_create, false},
    [SKM__NAMED_REQUEST__BODY_CLEAR] = {handle_in_turn, false},
    [SKM__NAMED_REQUEST__BODY_REPLACE] = {handle_replace, false},
    [SKM__NAMED_REQUEST__BODY_DROP] = {handle_in_turn, false},
    [SKM__NAMED_REQUEST__BODY_OPEN] = {handle_in_turn, false},
    [SKM__NAMED_REQUEST__BODY_PUSH] = {handle_push, false},
    [SKM__NAMED_REQUEST__BODY_CHECK] = {handle_check, false},
    [SKM__NAMED_REQUEST__BODY_POSITION] = {named_position, false},
    [SKM__NAMED_REQUEST__BODY_UPLOAD] = {named_upload, false},
    [SKM__NAMED_REQUEST__BODY_DESCRIBE] = {handle_describe, true},
    [SKM__NAMED_REQUEST__BODY_HISTORY] = {named_query, true},
    [SKM__NAMED_REQUEST__BODY_QUERY] = {named_query, true},
    [SKM__NAMED_REQUEST__BODY_TOP] = {handle_in_turn, true},
    [SKM__NAMED_REQUEST__BODY_PULL] = {handle_pull, true},
    [SKM__NAMED_REQUEST__BODY_DOWNLOAD] = {named_download, true},
};

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    named_call call = {state, caller, request->named, payload, now_ms};
    size_t body_case = call.request->body_case;
    SKM_TRY(skm_named_health(call.named, error));
    if (body_case >= SKM_LENGTH(handlers) || handlers[body_case].handle == NULL) {
        return skm_fail(error, SKM_ERROR_VERSION, "the coordinator does not know this request");
    }
    if (!handlers[body_case].for_readers && !caller->may_write) {
        return skm_fail(error, SKM_ERROR_DENIED, "a reader's key cannot write: give --key a writer's");
    }
    SKM_TRY(skm_name_check(call.request->name, error));
    return handlers[body_case].handle(&call, error);
}

/* A window has work without requests: saving a jump of the clock, or a description that was put off. */
static void sweep_windows(skm_named *named, uint64_t now_ms) {
    for (size_t i = named->window_count != 0 ? named->entries.count : 0; i-- > 0;) {
        named_entry *entry = named->entries.items[i];
        if (named_step_now(entry) != 0) {
            advance(entry, now_ms);
        }
    }
}

static bool tick(void *state, uint64_t now_ms) {
    skm_named *named = state;
    if (now_ms >= named->swept_ms + SWEEP_EVERY_MS) {
        named->swept_ms = now_ms;
        named_ops_sweep(named, now_ms);
        named_transfers_sweep(named, now_ms);
        sweep_windows(named, now_ms);
    }
    named_merge_slice(named, now_ms);
    named_cell_stats_slice(named, now_ms);
    return !TAILQ_EMPTY(&named->merging) || !TAILQ_EMPTY(&named->scanning);
}

skm_service skm_named_service(skm_named *named) {
    return (skm_service){.accepts = SKM__REQUEST__BODY_NAMED, .handle = handle, .tick = tick, .state = named};
}

skm_status skm_named_new(const skm_named_options *options, skm_service_io io, skm_named **out,
                         skm_error *error) {
    skm_named *named = calloc(1, sizeof *named);
    if (named == NULL) {
        return skm_fail_memory(error);
    }
    named->options = *options;
    named->io = io;
    named->advance = advance;
    named->buffer_limit = skm_min(options->memory / BUFFER_SHARE, BUFFER_BYTES_MAX);
    named->sketch_limit = options->memory - 2 * named->buffer_limit;
    TAILQ_INIT(&named->merging);
    TAILQ_INIT(&named->scanning);
    TAILQ_INIT(&named->waiting);
    LIST_INIT(&named->transfers);
    skm_status status = options->state_dir != NULL ? named_recover(named, error) : SKM_OK;
    if (status != SKM_OK) {
        skm_named_destroy(&named);
    }
    *out = named;
    return status;
}

void skm_named_destroy(skm_named **named) {
    skm_named *self = *named;
    if (self == NULL) {
        return;
    }
    self->io = (skm_service_io){0};
    while (!TAILQ_EMPTY(&self->waiting)) {
        named_op_free(self, TAILQ_FIRST(&self->waiting));
    }
    named_transfers_sweep(self, UINT64_MAX);
    while (self->entries.count != 0) {
        named_entry_remove(self->entries.items[self->entries.count - 1]);
    }
    free(self->entries.items);
    free(self->unflushed.items);
    skm_store_close(&self->store);
    free(self);
    *named = NULL;
}

skm_status skm_named_health(const skm_named *named, skm_error *error) {
    if (named->fault.status != SKM_OK && error != NULL) {
        *error = named->fault;
    }
    return named->fault.status;
}

skm_named_totals skm_named_totals_of(const skm_named *named) {
    return (skm_named_totals){named->store != NULL, named->sketch_memory, named->sketch_limit,
                              named->keys_pushed};
}

static skm_named_view view_of(named_entry *entry, uint64_t now_ms) {
    named_step_now(entry);
    return (skm_named_view){entry->name,
                            entry->id,
                            entry->version,
                            entry->sketch,
                            skm_ledger_active_senders(&entry->ledger, now_ms),
                            named_window_size(entry)};
}

skm_status skm_named_find(const skm_named *named, const char *name, uint64_t now_ms, skm_named_view *out,
                          skm_error *error) {
    named_entry *entry = NULL;
    SKM_TRY(skm_name_check(name, error));
    SKM_TRY(named_entry_find(named, name, &entry, error));
    *out = view_of(entry, now_ms);
    return SKM_OK;
}

skm_status skm_named_ask(skm_named *named, const char *name, uint64_t last_ms, const skm_question *question,
                         skm_answer *answers, skm_error *error) {
    named_entry *entry = NULL;
    SKM_TRY(skm_named_health(named, error));
    SKM_TRY(skm_name_check(name, error));
    SKM_TRY(named_entry_find(named, name, &entry, error));
    return named_ask(entry, last_ms, question, answers, error);
}

bool skm_named_next(const skm_named *named, const char *after, uint64_t now_ms, skm_named_view *out) {
    named_entry *entry = named_entry_after(named, after);
    if (entry != NULL) {
        *out = view_of(entry, now_ms);
    }
    return entry != NULL;
}

bool skm_named_describe(skm_named *named, const skm_named_view *view, skm_description *out) {
    named_entry *entry = named_entry_at(named, view->name);
    if (entry->window != NULL) {
        entry->window->description_wanted = !named_last_description(entry, out);
        return !entry->window->description_wanted;
    }
    bool fresh = named_cell_stats_refresh(entry);
    skm_describe_sketch(entry->sketch, &entry->cell_stats, out);
    return fresh;
}

bool skm_named_scanning(const skm_named *named) {
    for (size_t i = 0; named->window_count != 0 && i < named->entries.count; i++) {
        const named_window *window = named->entries.items[i]->window;
        if (window != NULL && window->description_wanted) {
            return true;
        }
    }
    return !TAILQ_EMPTY(&named->scanning);
}
