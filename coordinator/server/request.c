#include "coordinator/server/request.h"

#include <inttypes.h>

#include "core/base/units.h"
#include "proto/message.h"
#include "proto/transport/link.h"

enum { VERSION_TAG = 1 << 3, ID_TAG = 2 << 3 };

/* Encoders write fields in the order of their numbers, so these two lead even a message whose rest is
 * damaged or from another release. */
static void peek(skm_bytes message, uint64_t *version, uint64_t *id) {
    size_t at = 0;
    for (int i = 0; i < 2 && at < message.size; i++) {
        uint64_t *field = message.data[at] == VERSION_TAG ? version : message.data[at] == ID_TAG ? id : NULL;
        uint64_t value;
        size_t used =
            field != NULL ? skm_varint_get(message.data + at + 1, message.size - at - 1, &value) : 0;
        if (used == 0) {
            return;
        }
        *field = value;
        at += 1 + used;
    }
}

static skm_status check_version(uint64_t version, skm_error *error) {
    if (version != SKM_PROTOCOL_VERSION) {
        return skm_fail(error, SKM_ERROR_VERSION,
                        "the request is of protocol version %" PRIu64
                        ", and the coordinator speaks version %d",
                        version, SKM_PROTOCOL_VERSION);
    }
    return SKM_OK;
}

skm_status skm_request_decode(skm_bytes message, skm_bytes payload, size_t frame_count, uint64_t *id,
                              Skm__Request **out, skm_error *error) {
    uint64_t version = SKM_PROTOCOL_VERSION;
    *id = 0;
    *out = NULL;
    peek(message, &version, id);
    SKM_TRY(check_version(version, error));
    if (frame_count > 2) {
        return skm_fail(error, SKM_ERROR_DATA, "a request has one frame or two, not %zu", frame_count);
    }
    if (skm_max(message.size, payload.size) > SKM_FRAME_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a frame is past the limit of %s",
                        skm_size_text(SKM_FRAME_MAX).text);
    }
    Skm__Request *request;
    SKM_TRY(skm_message_unpack(&skm__request__descriptor, message, &request, error));
    *id = request->id;
    skm_status status = check_version(request->version, error);
    if (status == SKM_OK && request->body_case == SKM__REQUEST__BODY__NOT_SET) {
        status = skm_fail(error, SKM_ERROR_UNSUPPORTED, "the request has no body that the coordinator knows");
    }
    if (status != SKM_OK) {
        skm_message_free(request);
        return status;
    }
    *out = request;
    return SKM_OK;
}
