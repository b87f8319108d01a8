#include <stdlib.h>

#include "coordinator/named/internal.h"

enum {
    SWEEP_EVERY_MS = 50,
    BUFFER_SHARE = 32, /* of --memory, for payloads and again for spools */
    BUFFER_BYTES_MAX = 32 * 1024 * 1024
};

static skm_status check_sender(const named_call *call, uint64_t id, uint64_t sequence, skm_sender_row **out,
                               skm_error *error) {
    const char *name = call->request->name;
    SKM_TRY(named_check_sender(named_entry_at(call->named, name), name, id, sequence, out, error));
    (*out)->heard_ms = call->now_ms;
    return SKM_OK;
}

static skm_status handle_push(const named_call *call, skm_error *error) {
    const Skm__NamedPush *push = call->request->push;
    if (push->sequence == 0 || push->label.len > SKM_LABEL_MAX) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "a push needs a sequence from 1, and a label of at most %d bytes", SKM_LABEL_MAX);
    }
    skm_sender_row *sender = NULL;
    SKM_TRY(check_sender(call, push->sender, push->sequence - 1, &sender, error));
    if (sender->sequence >= push->sequence) {
        named_reply_done(call->named, call->caller, true);
        return SKM_OK;
    }
    return named_enqueue(call, true, push->upload, error);
}

static skm_status handle_check(const named_call *call, skm_error *error) {
    const Skm__NamedCheck *check = call->request->check;
    skm_sender_row *sender = NULL;
    SKM_TRY(check_sender(call, check->sender, check->sequence, &sender, error));
    if (check->close && !sender->closed) {
        return named_enqueue(call, false, 0, error);
    }
    named_reply_done(call->named, call->caller, false);
    return SKM_OK;
}

static skm_status handle_replace(const named_call *call, skm_error *error) {
    const Skm__NamedReplace *replace = call->request->replace;
    if (replace->token == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "a replacement needs a token");
    }
    const named_entry *entry = named_entry_at(call->named, call->request->name);
    if (entry != NULL && entry->sketch != NULL && entry->token == replace->token) {
        named_reply_done(call->named, call->caller, true);
        return SKM_OK;
    }
    return named_enqueue(call, true, replace->upload, error);
}

static skm_status handle_pull(const named_call *call, skm_error *error) {
    /* Clients that left the token out would be given each other's images. */
    if (call->request->pull->token == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "a pull needs a token");
    }
    const named_transfer *transfer = named_transfer_find(call->named, call->request->pull->token, true);
    if (transfer != NULL && transfer->ready != 0) {
        named_reply_transfer(call->named, call->caller, transfer->id, transfer->ready, (skm_bytes){0});
        return SKM_OK;
    }
    return named_enqueue(call, false, 0, error);
}

static skm_status handle_create(const named_call *call, skm_error *error) {
    return named_enqueue(call, true, 0, error);
}

static skm_status handle_in_turn(const named_call *call, skm_error *error) {
    return named_enqueue(call, false, 0, error);
}

static const struct {
    skm_status (*handle)(const named_call *call, skm_error *error);
    bool for_readers;
} handlers[] = {
    [SKM__NAMED_REQUEST__BODY_CREATE] = {handle_create, false},
    [SKM__NAMED_REQUEST__BODY_REPLACE] = {handle_replace, false},
    [SKM__NAMED_REQUEST__BODY_DROP] = {handle_in_turn, false},
    [SKM__NAMED_REQUEST__BODY_OPEN] = {handle_in_turn, false},
    [SKM__NAMED_REQUEST__BODY_PUSH] = {handle_push, false},
    [SKM__NAMED_REQUEST__BODY_CHECK] = {handle_check, false},
    [SKM__NAMED_REQUEST__BODY_UPLOAD] = {named_upload, false},
    [SKM__NAMED_REQUEST__BODY_DESCRIBE] = {named_describe, true},
    [SKM__NAMED_REQUEST__BODY_QUERY] = {named_query, true},
    [SKM__NAMED_REQUEST__BODY_TOP] = {handle_in_turn, true},
    [SKM__NAMED_REQUEST__BODY_PULL] = {handle_pull, true},
    [SKM__NAMED_REQUEST__BODY_DOWNLOAD] = {named_download, true},
};

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    named_call call = {state, caller, request->named, payload, now_ms};
    size_t sort = call.request->body_case;
    SKM_TRY(skm_named_health(call.named, error));
    if (sort >= SKM_LENGTH(handlers) || handlers[sort].handle == NULL) {
        return skm_fail(error, SKM_ERROR_VERSION, "the coordinator does not know this request");
    }
    if (!handlers[sort].for_readers && !caller->may_write) {
        return skm_fail(error, SKM_ERROR_DENIED, "a reader's key cannot write: give --key a writer's");
    }
    SKM_TRY(skm_name_check(call.request->name, error));
    return handlers[sort].handle(&call, error);
}

static bool tick(void *state, uint64_t now_ms) {
    skm_named *named = state;
    if (now_ms >= named->swept_ms + SWEEP_EVERY_MS) {
        named->swept_ms = now_ms;
        named_ops_sweep(named, now_ms);
        named_transfers_sweep(named, now_ms);
    }
    named_merge_slice(named, now_ms);
    named_survey_slice(named, now_ms);
    return !TAILQ_EMPTY(&named->merging) || skm_named_surveying(named);
}

skm_service skm_named_service(skm_named *named) {
    return (skm_service){.accepts = SKM__REQUEST__BODY_NAMED, .handle = handle, .tick = tick, .state = named};
}

skm_status skm_named_new(const skm_named_options *options, skm_host host, skm_named **out, skm_error *error) {
    skm_named *named = calloc(1, sizeof *named);
    if (named == NULL) {
        return skm_fail_memory(error);
    }
    named->options = *options;
    named->host = host;
    named->buffer_limit = skm_min(options->memory / BUFFER_SHARE, BUFFER_BYTES_MAX);
    named->sketch_limit = options->memory - 2 * named->buffer_limit;
    TAILQ_INIT(&named->merging);
    TAILQ_INIT(&named->surveying);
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
    self->host = (skm_host){0};
    while (!TAILQ_EMPTY(&self->waiting)) {
        named_op_free(self, TAILQ_FIRST(&self->waiting));
    }
    named_transfers_sweep(self, UINT64_MAX);
    while (self->entries.count != 0) {
        named_entry_remove(self->entries.items[self->entries.count - 1]);
    }
    free(self->entries.items);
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
