#include "coordinator/named/ops.h"

#include <stdlib.h>
#include <xxhash.h>

#include "coordinator/named/replies.h"
#include "coordinator/named/transfers.h"
#include "proto/message.h"

enum {
    WAITING_MAX = 8192,    /* requests that await their turn */
    PENDING_AFTER_MS = 400 /* a caller hears something at least this often */
};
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
        op->answer_by_ms = call->now_ms + PENDING_AFTER_MS;
    }
}

skm_status named_op_new_own(skm_named *named, const Skm__NamedRequest *request, named_op **out,
                            skm_error *error) {
    Skm__NamedRequest *copy = NULL;
    SKM_TRY(skm_message_copy(request, &copy, error));
    named_op *op = *out = calloc(1, sizeof *op);
    if (op == NULL) {
        skm_message_free(copy);
        return skm_fail_memory(error);
    }
    op->request = copy;
    TAILQ_INSERT_TAIL(&named->waiting, op, waiting_link);
    named->waiting_count++;
    return SKM_OK;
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
    if (named->waiting_count >= WAITING_MAX ||
        (call->payload.size != 0 && named->payload_memory >= named->buffer_limit)) {
        named_reply_pending(named, call->caller);
        return SKM_OK;
    }
    SKM_TRY(named_op_new_own(named, call->request, &op, error));
    skm_status status = skm_buffer_append(&op->payload, call->payload.data, call->payload.size, error);
    named->payload_memory += op->payload.size;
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

named_op *named_op_dequeue(named_entry *entry) {
    named_op *op = TAILQ_FIRST(&entry->queue);
    TAILQ_REMOVE(&entry->queue, op, link);
    return op;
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
    if (op->receipt != NULL) {
        *op->receipt = (skm_named_receipt){true, op->error};
    } else if (status == SKM_OK) {
        named_reply_done(entry, caller, op->repeated, op->expired);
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
