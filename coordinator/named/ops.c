#include <stdlib.h>
#include <xxhash.h>

#include "coordinator/named/internal.h"
#include "proto/message.h"

/* Requests that wait hold a name, a label and a few numbers. */
enum { WAITING_REQUEST_BYTES_MAX = 2 * SKM_LABEL_MAX };

static skm_status digest_of(const named_call *call, uint64_t *digest, skm_error *error) {
    uint8_t packed[WAITING_REQUEST_BYTES_MAX];
    if (skm__named_request__get_packed_size(call->request) > sizeof packed) {
        return skm_fail(error, SKM_ERROR_LIMIT, "such a request has at most %zu bytes", sizeof packed);
    }
    uint64_t seed = XXH3_64bits(call->caller->route, call->caller->route_size);
    seed = XXH3_64bits_withSeed(packed, skm__named_request__pack(call->request, packed), seed);
    *digest = XXH3_64bits_withSeed(call->payload.data, call->payload.size, seed);
    return SKM_OK;
}

static void await_reply(named_op *op, const named_call *call) {
    op->caller = *call->caller;
    if (op->answer_by_ms == 0) {
        op->answer_by_ms = call->now_ms + SKM_PENDING_AFTER_MS;
    }
}

skm_status named_op_new(const named_call *call, named_op **out, skm_error *error) {
    skm_named *named = call->named;
    *out = NULL;
    uint64_t digest = 0;
    SKM_TRY(digest_of(call, &digest, error));
    named_op *op = NULL;
    TAILQ_FOREACH(op, &named->waiting, waiting_link) {
        if (op->digest == digest) {
            await_reply(op, call);
            return SKM_OK;
        }
    }
    if (named->waiting_count >= SKM_WAITING_MAX ||
        (call->payload.size != 0 && named->payload_memory >= named->buffer_limit)) {
        named_reply_pending(named, call->caller);
        return SKM_OK;
    }
    op = calloc(1, sizeof *op);
    if (op == NULL) {
        return skm_fail_memory(error);
    }
    TAILQ_INSERT_TAIL(&named->waiting, op, waiting_link);
    named->waiting_count++;
    skm_status status = skm_buffer_append(&op->payload, call->payload.data, call->payload.size, error);
    named->payload_memory += op->payload.size;
    if (status == SKM_OK) {
        status = skm_message_copy(call->request, &op->request, error);
    }
    if (status != SKM_OK) {
        named_op_free(named, op);
        return status;
    }
    op->digest = digest;
    await_reply(op, call);
    *out = op;
    return SKM_OK;
}

const skm_caller *named_op_caller(const named_op *op) {
    return op->answer_by_ms != 0 ? &op->caller : NULL;
}

void named_op_free(skm_named *named, named_op *op) {
    TAILQ_REMOVE(&named->waiting, op, waiting_link);
    named->waiting_count--;
    named->payload_memory -= op->payload.size;
    if (op->transfer != NULL) {
        named_transfer_release(named, op->transfer);
    }
    skm_buffer_release(&op->payload);
    skm_message_free(op->request);
    free(op);
}

void named_op_finish(named_entry *entry, named_op *op) {
    const skm_caller *caller = named_op_caller(op);
    skm_status status = op->error.status;
    if (status == SKM_OK) {
        named_reply_done(entry->named, caller, op->repeated);
    } else {
        named_reply_failure(entry->named, caller, &op->error);
    }
    /* An upload stays for a caller that will ask again. */
    if (op->transfer != NULL && (status == SKM_OK || (caller != NULL && status != SKM_ERROR_IO))) {
        op->transfer->finished = true;
    }
    named_op_free(entry->named, op);
}

void named_ops_sweep(skm_named *named, uint64_t now_ms) {
    named_op *op = NULL;
    TAILQ_FOREACH(op, &named->waiting, waiting_link) {
        if (op->answer_by_ms != 0 && now_ms >= op->answer_by_ms) {
            named_reply_pending(named, &op->caller);
            op->answer_by_ms = 0;
        }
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

skm_status named_enqueue(const named_call *call, bool has_file, uint64_t upload, skm_error *error) {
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
    named_advance(entry, call->now_ms);
    return SKM_OK;
}

static void start_next(named_entry *entry, uint64_t now_ms) {
    switch (TAILQ_FIRST(&entry->queue)->request->body_case) {
    case SKM__NAMED_REQUEST__BODY_CREATE:
    case SKM__NAMED_REQUEST__BODY_REPLACE:
    case SKM__NAMED_REQUEST__BODY_DROP:
        named_snapshot_start(entry);
        break;
    case SKM__NAMED_REQUEST__BODY_PULL:
    case SKM__NAMED_REQUEST__BODY_TOP:
        named_image_start(entry, now_ms);
        break;
    default:
        named_commit_start(entry, now_ms);
        break;
    }
}

void named_advance(named_entry *entry, uint64_t now_ms) {
    /* Its callers are told to ask again, and are refused then. */
    if (entry->named->fault.status != SKM_OK) {
        return;
    }
    if (!entry->busy && named_compaction_due(entry, now_ms)) {
        named_compaction_start(entry, now_ms);
    }
    while (!entry->busy && !TAILQ_EMPTY(&entry->queue)) {
        start_next(entry, now_ms);
    }
    if (!entry->busy && entry->sketch == NULL) {
        named_entry_remove(entry);
    }
}

void named_work_done(named_entry *entry, uint64_t now_ms) {
    entry->busy = false;
    named_advance(entry, now_ms);
}
