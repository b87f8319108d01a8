#include <stdio.h>
#include <stdlib.h>

#include "proto/client/backlog.h"
#include "proto/client/client.h"
#include "proto/client/upload.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

skm_status skm_client_open_sender(skm_client *client, const char *name, uint64_t *sender, skm_shape *shape,
                                  skm_error *error) {
    Skm__NamedOpen open = SKM__NAMED_OPEN__INIT;
    open.token = skm_fresh_id();
    client_answer answer;
    SKM_TRY(skm_client_call(client, SKM_NAMED_REQUEST(name, OPEN, open, &open), (skm_bytes){0},
                            SKM__NAMED_REPLY__BODY_SENDER, &answer, error));
    *sender = answer.reply->sender->sender;
    return skm_client_shape_of(&answer, shape, error);
}

skm_status skm_client_push(skm_client *client, const skm_delta *delta, skm_receipt *out, skm_error *error) {
    Skm__NamedPush push = SKM__NAMED_PUSH__INIT;
    push.sender = delta->sender;
    push.sequence = delta->sequence;
    push.step = delta->step;
    push.remove = delta->remove;
    push.label = (ProtobufCBinaryData){delta->label.size, (uint8_t *)delta->label.data};
    if (delta->move != NULL) {
        push.from_position = (ProtobufCBinaryData){sizeof delta->move->from, (uint8_t *)&delta->move->from};
        push.to_position = (ProtobufCBinaryData){sizeof delta->move->to, (uint8_t *)&delta->move->to};
    }
    /* The same on every try, so that an upload goes on where it broke off. */
    uint64_t transfer = skm_max(delta->sender + delta->sequence, 1);
    return skm_client_call_with_file(client, SKM_NAMED_REQUEST(delta->name, PUSH, push, &push), &push.upload,
                                     transfer, delta->file, out, error);
}

skm_status skm_client_check_sender(skm_client *client, const char *name, uint64_t sender, uint64_t sequence,
                                   bool close, skm_error *error) {
    Skm__NamedCheck check = SKM__NAMED_CHECK__INIT;
    check.sender = sender;
    check.sequence = sequence;
    check.close = close;
    client_answer answer;
    return skm_client_call(client, SKM_NAMED_REQUEST(name, CHECK, check, &check), (skm_bytes){0},
                           SKM__NAMED_REPLY__BODY_DONE, &answer, error);
}

skm_status skm_client_position(skm_client *client, const char *name, skm_log_position *position,
                               skm_error *error) {
    Skm__NamedLog log = SKM__NAMED_LOG__INIT;
    log.log = (ProtobufCBinaryData){sizeof position->log, (uint8_t *)&position->log};
    client_answer answer;
    skm_status status = skm_client_call(client, SKM_NAMED_REQUEST(name, POSITION, position, &log),
                                        (skm_bytes){0}, SKM__NAMED_REPLY__BODY_POSITION, &answer, error);
    if (status == SKM_ERROR_VERSION) {
        return skm_fail(
            error, status,
            "the coordinator is of an earlier release, which keeps no positions for --follow: upgrade it");
    }
    SKM_TRY(status);
    const ProtobufCBinaryData row = answer.reply->position->position;
    if (row.len != sizeof *position || memcmp(row.data, &position->log, sizeof position->log) != 0) {
        return client_fail_reply(error);
    }
    memcpy(position, row.data, sizeof *position);
    return SKM_OK;
}

skm_status skm_delta_cut(skm_sketch *delta, skm_spool *file, skm_error *error) {
    skm_totals totals = skm_sketch_totals(delta);
    if (totals.total == 0 && totals.real_total == 0) {
        return SKM_OK;
    }
    skm_status status = skm_sketch_write(delta, skm_spool_writer(file), error);
    if (status == SKM_OK) {
        skm_sketch_clear(delta);
    } else {
        skm_spool_clear(file);
    }
    return status;
}

struct skm_sender {
    skm_client *client;
    char name[SKM_NAME_MAX + 1];
    uint64_t id;
    uint64_t acknowledged;
    skm_sketch *delta;
    skm_backlog backlog;
    skm_window_clock clock;
    uint64_t expired; /* keys */
    bool failed;      /* the last flush did */
};

skm_status skm_sender_open(skm_client *client, const char *name, skm_sender **out, skm_error *error) {
    *out = NULL;
    skm_sender draft = {.client = client, .backlog = skm_backlog_empty(NULL, SKM_CLIENT_SPOOL_BYTES)};
    skm_shape shape;
    SKM_TRY(skm_client_open_sender(client, name, &draft.id, &shape, error));
    draft.clock = skm_client_clock(client);
    SKM_TRY(skm_shape_check_add(&shape, error));
    SKM_TRY(skm_sketch_new_delta(&shape, &draft.delta, error));
    *out = malloc(sizeof draft);
    if (*out == NULL) {
        skm_sketch_destroy(&draft.delta);
        return skm_fail_memory(error);
    }
    skm_sketch_set_coins(draft.delta, draft.id);
    snprintf(draft.name, sizeof draft.name, "%s", name);
    **out = draft;
    return SKM_OK;
}

skm_sketch *skm_sender_delta(skm_sender *sender) {
    return sender->delta;
}

static skm_status deliver_backlog(skm_sender *sender, skm_error *error) {
    while (sender->backlog.deltas.count != 0) {
        const skm_cut_delta *next = &sender->backlog.deltas.items[0];
        skm_delta delta = {.name = sender->name,
                           .sender = sender->id,
                           .sequence = sender->acknowledged + 1,
                           .file = next->file,
                           .step = next->step};
        skm_receipt receipt;
        SKM_TRY(skm_client_push(sender->client, &delta, &receipt, error));
        sender->acknowledged++;
        sender->clock = skm_client_clock(sender->client);
        sender->expired = skm_add_saturating(sender->expired, receipt.expired ? next->keys : 0);
        skm_backlog_remove_first(&sender->backlog);
    }
    return SKM_OK;
}

skm_status skm_sender_flush(skm_sender *sender, skm_error *error) {
    sender->failed = true;
    const uint64_t step = skm_window_clock_step(&sender->clock);
    /* Without a window, keys wait out a failure in the delta, which does not grow. */
    SKM_TRY(step == 0 ? deliver_backlog(sender, error) : SKM_OK);
    sender->expired =
        skm_add_saturating(sender->expired, skm_backlog_expire(&sender->backlog, &sender->clock));
    SKM_TRY(skm_backlog_add(&sender->backlog, sender->delta, step, error));
    SKM_TRY(sender->backlog.deltas.count != 0
                ? deliver_backlog(sender, error)
                : skm_client_check_sender(sender->client, sender->name, sender->id, sender->acknowledged,
                                          false, error));
    sender->clock = skm_client_clock(sender->client);
    sender->failed = false;
    return SKM_OK;
}

uint64_t skm_sender_expired(const skm_sender *sender) {
    return sender->expired;
}

void skm_sender_close(skm_sender **sender) {
    skm_sender *self = *sender;
    if (self == NULL) {
        return;
    }
    if (!self->failed) {
        skm_client_check_sender(self->client, self->name, self->id, self->acknowledged, true, NULL);
    }
    skm_backlog_release(&self->backlog);
    skm_sketch_destroy(&self->delta);
    free(self);
    *sender = NULL;
}
