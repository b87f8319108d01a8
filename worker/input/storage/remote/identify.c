/* An object is identified by a GET of its first byte, and not by HEAD: a presigned URL allows only GET, a
 * reply to HEAD has no error code, and only a range shows whether ranges work. */
#include "worker/input/storage/remote/request.h"
#include "worker/input/storage/remote/retry.h"

/* Reads a short body, so that the connection is kept. */
static skm_status finish(skm_remote_session *session, skm_transfer *transfer, skm_error *error) {
    uint64_t length = skm_transfer_reply(transfer)->length;
    skm_status status = SKM_OK;
    for (size_t got = length <= 4 * SKM_KIB; got > 0 && status == SKM_OK;) {
        status = skm_transfer_read(transfer, NULL, SIZE_MAX, &got, error);
    }
    return session->stopped ? status : SKM_OK;
}

/* Returns whether the reply settles the size. One byte in answer to the range could be a part or the whole.
 */
static bool describe(const skm_reply *reply, bool asked_for_range, skm_remote_object *out) {
    *out = (skm_remote_object){.size = reply->has_range ? reply->range_total : reply->length};
    skm_reply_version(reply, out->version);
    if (reply->has_range) {
        out->has_ranges = true;
        return reply->status != 416 && out->size != SKM_REMOTE_UNKNOWN;
    }
    return reply->status == 200 && !(asked_for_range && out->size == 1);
}

static skm_status probe(skm_remote_session *session, const skm_request *request, skm_remote_object *out,
                        bool *settled, skm_error *error) {
    skm_transfer *transfer = NULL;
    SKM_TRY(skm_request_send(session, request, &transfer, error));
    *settled = describe(skm_transfer_reply(transfer), request->range != NULL, out);
    skm_status status = finish(session, transfer, error);
    skm_transfer_destroy(&transfer);
    return status;
}

/* An empty object has no first byte, so it is among those that need the second request. */
static skm_status attempt(skm_remote_session *session, const skm_url *url, skm_remote_object *out,
                          skm_error *error) {
    bool settled = false;
    SKM_TRY(probe(session, &(skm_request){.url = url, .range = "0-0"}, out, &settled, error));
    if (!settled) {
        SKM_TRY(probe(session, &(skm_request){.url = url}, out, &settled, error));
    }
    return settled ? SKM_OK
                   : skm_fail(error, SKM_ERROR_DATA, "the server sent a part when asked for the whole");
}

skm_status skm_remote_identify(skm_remote_session *session, const char *url, skm_remote_object *out,
                               skm_error *error) {
    skm_url parsed;
    SKM_TRY(skm_url_parse(url, &parsed, error));
    if (parsed.scheme == SKM_URL_S3 && parsed.path[strlen(parsed.path) - 1] == '/') {
        return skm_fail(error, SKM_ERROR_NOT_FOUND, "it is a folder, not an object");
    }
    skm_retry retry = {0};
    skm_status status;
    do {
        status = attempt(session, &parsed, out, error);
    } while (skm_retry_again(session, &retry, &status, error));
    return status;
}
