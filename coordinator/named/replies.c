#include "coordinator/named/replies.h"

void named_reply(skm_named *named, const skm_caller *caller, Skm__NamedReply *reply, skm_bytes payload) {
    Skm__Reply envelope = SKM__REPLY__INIT;
    envelope.body_case = SKM__REPLY__BODY_NAMED;
    envelope.named = reply;
    if (caller != NULL) {
        named->io.reply(named->io.context, caller, &envelope, payload);
    }
}

void named_reply_failure(skm_named *named, const skm_caller *caller, const skm_error *error) {
    if (caller != NULL) {
        skm_service_refuse(named->io, caller, error);
    }
}

void named_reply_pending(skm_named *named, const skm_caller *caller) {
    Skm__NamedPending pending = SKM__NAMED_PENDING__INIT;
    named_reply(named, caller, NAMED_REPLY(PENDING, pending, &pending), (skm_bytes){0});
}

void named_reply_done(skm_named *named, const skm_caller *caller, bool repeated) {
    Skm__NamedDone done = SKM__NAMED_DONE__INIT;
    done.repeated = repeated;
    named_reply(named, caller, NAMED_REPLY(DONE, done, &done), (skm_bytes){0});
}

void named_reply_transfer(skm_named *named, const skm_caller *caller, uint64_t transfer, uint64_t size,
                          skm_bytes payload) {
    Skm__NamedTransfer body = SKM__NAMED_TRANSFER__INIT;
    body.transfer = transfer;
    body.size = size;
    named_reply(named, caller, NAMED_REPLY(TRANSFER, transfer, &body), payload);
}

void named_reply_with_shape(const named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply) {
    skm_buffer empty = {0};
    skm_error error;
    if (skm_sketch_write_empty(skm_sketch_shape(entry->sketch), skm_buffer_writer(&empty), &error) ==
        SKM_OK) {
        named_reply(entry->named, caller, reply, (skm_bytes){empty.data, empty.size});
    } else {
        named_reply_failure(entry->named, caller, &error);
    }
    skm_buffer_release(&empty);
}
