#include "coordinator/named/follow/moves.h"

#include "coordinator/named/entries.h"
#include "coordinator/named/replies.h"

enum { FIRST_VERSION_WITH_POSITIONS = 2 };

skm_status named_position(const named_call *call, skm_error *error) {
    const ProtobufCBinaryData asked = call->request->position->log;
    skm_log_id log;
    if (asked.len != sizeof log) {
        return skm_fail(error, SKM_ERROR_DATA, "a log's id has %zu bytes", sizeof log);
    }
    memcpy(&log, asked.data, sizeof log);
    named_entry *entry = NULL;
    SKM_TRY(named_entry_find(call->named, call->request->name, &entry, error));
    skm_log_position position = skm_positions_get(&entry->ledger.positions, log);
    Skm__NamedPosition reply = SKM__NAMED_POSITION__INIT;
    reply.position = (ProtobufCBinaryData){sizeof position, (uint8_t *)&position};
    named_reply_about(entry, call->caller, NAMED_REPLY(POSITION, position, &reply), (skm_bytes){0});
    return SKM_OK;
}

skm_status named_expect_move(named_entry *entry, const Skm__NamedPush *push, skm_error *error) {
    const ProtobufCBinaryData from = push->from_position;
    const ProtobufCBinaryData to = push->to_position;
    if (from.len == 0 && to.len == 0) {
        return SKM_OK;
    }
    if (from.len != sizeof(skm_log_position) || to.len != from.len ||
        memcmp(from.data, to.data, sizeof(skm_log_id)) != 0 || push->label.len != 0) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "a move needs two positions in one log, of %zu bytes each, and no label",
                        sizeof(skm_log_position));
    }
    /* The first release would drop the positions, so the log is first written anew in a version that it
     * refuses. */
    entry->snapshot_due |= !entry->followed && entry->named->store != NULL;
    entry->followed = true;
    return SKM_OK;
}

skm_status named_check_move(named_entry *entry, named_op *op, size_t ahead) {
    const Skm__NamedPush *push = op->request->push;
    skm_positions *positions = &entry->ledger.positions;
    skm_log_position from;
    if (push->to_position.len == 0) {
        return SKM_OK;
    }
    memcpy(&from, push->from_position.data, sizeof from);
    const skm_log_position present = skm_positions_get(positions, from.log);
    if (memcmp(&present, &from, sizeof from) != 0) {
        return skm_fail(&op->error, SKM_ERROR_MISMATCH, "the delta does not start at its log's position");
    }
    if (positions->count + ahead >= SKM_POSITIONS_MAX && skm_positions_find(positions, from.log) == NULL) {
        return skm_fail(&op->error, SKM_ERROR_LIMIT, "a sketch remembers at most %d followed files",
                        SKM_POSITIONS_MAX);
    }
    if (entry->named->store != NULL && entry->log.version < FIRST_VERSION_WITH_POSITIONS) {
        entry->snapshot_due = entry->followed = true;
        return skm_fail(&op->error, SKM_ERROR_IO,
                        "the coordinator has not been able to write it a new snapshot");
    }
    op->change.position = push->to_position;
    return skm_array_reserve(positions, ahead + 1, &op->error);
}

bool named_moves_same_log(const Skm__NamedPush *push, const Skm__LogChange *change) {
    return push->to_position.len != 0 && change->position.len != 0 &&
           memcmp(push->to_position.data, change->position.data, sizeof(skm_log_id)) == 0;
}
