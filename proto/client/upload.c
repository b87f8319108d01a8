#include "proto/client/upload.h"

#include <stdlib.h>

#include "proto/transport/transfer.h"

typedef struct upload_state {
    skm_transfer transfer;
    skm_client *client;
    const char *name;
    uint64_t id;
    skm_span file;
    uint8_t *chunk;
} upload_state;

static skm_status send_chunk(skm_transfer *transfer, uint64_t offset, size_t size, skm_error *error) {
    const upload_state *work = (upload_state *)transfer;
    SKM_TRY(skm_span_read(work->file, offset, work->chunk, size, error));
    Skm__NamedUpload upload = SKM__NAMED_UPLOAD__INIT;
    upload.transfer = work->id;
    upload.size = work->file.size;
    upload.offset = offset;
    return skm_client_send(work->client, SKM_NAMED_REQUEST(work->name, UPLOAD, upload, &upload),
                           (skm_bytes){work->chunk, size}, error);
}

/* Stops early, and without an error, at a chunk that the coordinator did not take. */
static skm_status send_from(skm_transfer *transfer, uint64_t offset, bool *taken, skm_error *error) {
    transfer->requested = transfer->answered = offset;
    for (*taken = true; *taken && transfer->answered < transfer->size;) {
        skm_link_answer answer;
        SKM_TRY(skm_transfer_step(transfer, &answer, error));
        const Skm__NamedReply *reply = answer.reply->named;
        *taken = reply->body_case == SKM__NAMED_REPLY__BODY_TRANSFER &&
                 reply->transfer->size >= transfer->answered;
    }
    return SKM_OK;
}

/* The request itself says how much of the upload has arrived, so a restart on either side costs no more
 * than what the coordinator has lost. */
static skm_status upload_and_ask(skm_client *client, Skm__NamedRequest *request, upload_state *work,
                                 client_answer *answer, skm_error *error) {
    for (;;) {
        SKM_TRY(skm_client_ask(client, request, (skm_bytes){0}, answer, error));
        if (answer->reply->body_case != SKM__NAMED_REPLY__BODY_TRANSFER) {
            return SKM_OK;
        }
        uint64_t arrived = answer->reply->transfer->size;
        bool all = false;
        skm_status status = send_from(&work->transfer, arrived, &all, error);
        skm_link_drain(client->link, 0, NULL);
        SKM_TRY(status);
        if (!all || arrived >= work->file.size) {
            SKM_TRY(skm_client_pause(client, error));
        }
    }
}

skm_status skm_client_call_with_file(skm_client *client, Skm__NamedRequest *request, uint64_t *upload_field,
                                     uint64_t transfer, skm_span file, skm_receipt *out, skm_error *error) {
    upload_state work = {
        {.link = client->link, .size = file.size, .chunk_bytes = SKM_CHUNK_BYTES, .request = send_chunk},
        client,
        request->name,
        transfer,
        file,
        malloc(skm_min(file.size + 1, SKM_CHUNK_BYTES))};
    if (work.chunk == NULL) {
        return skm_fail_memory(error);
    }
    client_answer answer;
    skm_status status = SKM_OK;
    if (file.size > SKM_CHUNK_BYTES) {
        *upload_field = transfer;
        status = upload_and_ask(client, request, &work, &answer, error);
    } else {
        status = skm_span_read(file, 0, work.chunk, file.size, error);
        if (status == SKM_OK) {
            status = skm_client_ask(client, request, (skm_bytes){work.chunk, file.size}, &answer, error);
        }
    }
    free(work.chunk);
    SKM_TRY(status);
    if (answer.reply->body_case != SKM__NAMED_REPLY__BODY_DONE) {
        return client_fail_reply(error);
    }
    *out = (skm_receipt){answer.reply->done->repeated != 0, answer.reply->done->expired != 0};
    return SKM_OK;
}
