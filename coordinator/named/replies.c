#include "coordinator/named/replies.h"

#include "coordinator/named/window/steps.h"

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

void named_reply_about(named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply,
                       skm_bytes payload) {
    Skm__NamedWindow window = SKM__NAMED_WINDOW__INIT;
    Skm__NamedReply whole = *reply;
    if (entry->window != NULL) {
        const named_clock *clock = &entry->window->clock;
        /* Answers must come with the step that they were found in. */
        const uint64_t step =
            reply->body_case == SKM__NAMED_REPLY__BODY_ANSWERS ? clock->step : named_step_now(entry);
        window.window_ms = entry->window->size.length_ms;
        window.step_ms = entry->window->size.step_ms;
        const int64_t began_ms = (int64_t)(step * window.step_ms);
        window.clock_ms = (uint64_t)(clock->time_ms > began_ms ? clock->time_ms : began_ms);
        window.step_began_ms = named_clock_wall_ms(clock, window.step_ms, step);
        whole.window = &window;
    }
    named_reply(entry->named, caller, &whole, payload);
}

void named_reply_done(named_entry *entry, const skm_caller *caller, bool repeated, bool expired) {
    Skm__NamedDone done = SKM__NAMED_DONE__INIT;
    done.repeated = repeated;
    done.expired = expired;
    named_reply_about(entry, caller, NAMED_REPLY(DONE, done, &done), (skm_bytes){0});
}

void named_reply_transfer(skm_named *named, const skm_caller *caller, uint64_t transfer, uint64_t size,
                          skm_bytes payload) {
    Skm__NamedTransfer body = SKM__NAMED_TRANSFER__INIT;
    body.transfer = transfer;
    body.size = size;
    named_reply(named, caller, NAMED_REPLY(TRANSFER, transfer, &body), payload);
}

void named_reply_with_shape(named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply) {
    skm_buffer empty = {0};
    skm_error error;
    if (skm_sketch_write_empty(skm_sketch_shape(entry->sketch), skm_buffer_writer(&empty), &error) ==
        SKM_OK) {
        named_reply_about(entry, caller, reply, (skm_bytes){empty.data, empty.size});
    } else {
        named_reply_failure(entry->named, caller, &error);
    }
    skm_buffer_release(&empty);
}

static Skm__SketchInfo brief_info(named_entry *entry, uint64_t now_ms) {
    Skm__SketchInfo info = SKM__SKETCH_INFO__INIT;
    info.name = entry->name;
    info.id = entry->id;
    info.clears = entry->clears;
    info.followed = entry->ledger.positions.count != 0;
    info.senders = skm_ledger_active_senders(&entry->ledger, now_ms);
    return info;
}

skm_status named_reply_sample(named_entry *entry, const named_call *call, skm_error *error) {
    skm_step_range range;
    SKM_TRY(named_range(entry, call->request->last_ms, &range, error));
    Skm__SketchInfo info = brief_info(entry, call->now_ms);
    info.sound = skm_ring_is_clearly_sound(&entry->window->ring, range);
    named_reply_with_shape(entry, call->caller, NAMED_REPLY(INFO, info, &info));
    return SKM_OK;
}

void named_reply_info(named_entry *entry, const skm_caller *caller, const skm_description *description,
                      uint64_t now_ms) {
    skm_info_message message;
    message.info = brief_info(entry, now_ms);
    if (description != NULL) {
        message.description = *description;
        skm_info_encode(&message);
    }
    named_reply_with_shape(entry, caller, NAMED_REPLY(INFO, info, &message.info));
}
