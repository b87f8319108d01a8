#include <stdlib.h>

#include "proto/client/client.h"
#include "proto/client/upload.h"

typedef struct uploading {
    const char *name;
    uint64_t transfer;
    skm_span file;
    uint8_t *piece;
} uploading;

static skm_status send_piece(skm_client *client, const uploading *work, uint64_t offset, skm_error *error) {
    size_t size = skm_min(SKM_CHUNK_BYTES, work->file.size - offset);
    SKM_TRY(skm_span_read(work->file, offset, work->piece, size, error));
    Skm__NamedUpload upload = SKM__NAMED_UPLOAD__INIT;
    upload.transfer = work->transfer;
    upload.size = work->file.size;
    upload.offset = offset;
    return skm_client_send(client, &CLIENT_REQUEST(work->name, UPLOAD, upload, &upload),
                           (skm_bytes){work->piece, size}, error);
}

/* Stops early, and without an error, at a piece that the coordinator did not take. */
static skm_status send_from(skm_client *client, const uploading *work, uint64_t offset, bool *all,
                            skm_error *error) {
    *all = false;
    for (uint64_t taken = offset; taken < work->file.size;) {
        for (; offset < work->file.size && skm_link_pending(client->link) < SKM_LINK_CREDIT;
             offset += SKM_CHUNK_BYTES) {
            SKM_TRY(send_piece(client, work, offset, error));
        }
        client_answer answer;
        SKM_TRY(skm_client_receive(client, &answer, error));
        taken = skm_min(taken + SKM_CHUNK_BYTES, work->file.size);
        if (answer.reply->body_case != SKM__NAMED_REPLY__BODY_TRANSFER ||
            answer.reply->transfer->size < taken) {
            return SKM_OK;
        }
    }
    *all = true;
    return SKM_OK;
}

/* The request itself says how much of the upload has arrived, so a restart on either side costs no more
 * than what the coordinator has lost. */
static skm_status upload_and_ask(skm_client *client, Skm__NamedRequest *request, const uploading *work,
                                 client_answer *answer, skm_error *error) {
    for (;;) {
        SKM_TRY(skm_client_ask(client, request, (skm_bytes){0}, answer, error));
        if (answer->reply->body_case != SKM__NAMED_REPLY__BODY_TRANSFER) {
            return SKM_OK;
        }
        uint64_t arrived = answer->reply->transfer->size;
        bool all = false;
        skm_status status = send_from(client, work, arrived, &all, error);
        skm_client_drain(client);
        SKM_TRY(status);
        if (!all || arrived >= work->file.size) {
            SKM_TRY(skm_client_pause(client, error));
        }
    }
}

skm_status skm_client_call_with_file(skm_client *client, Skm__NamedRequest *request, uint64_t *upload_field,
                                     uint64_t transfer, skm_span file, bool *repeated, skm_error *error) {
    uploading work = {request->name, transfer, file, malloc(skm_min(file.size + 1, SKM_CHUNK_BYTES))};
    if (work.piece == NULL) {
        return skm_fail_memory(error);
    }
    client_answer answer;
    skm_status status = SKM_OK;
    if (file.size > SKM_CHUNK_BYTES) {
        *upload_field = transfer;
        status = upload_and_ask(client, request, &work, &answer, error);
    } else {
        status = skm_span_read(file, 0, work.piece, file.size, error);
        if (status == SKM_OK) {
            status = skm_client_ask(client, request, (skm_bytes){work.piece, file.size}, &answer, error);
        }
    }
    free(work.piece);
    SKM_TRY(status);
    if (answer.reply->body_case != SKM__NAMED_REPLY__BODY_DONE) {
        return client_fail_reply(error);
    }
    *repeated = answer.reply->done->repeated;
    return SKM_OK;
}
