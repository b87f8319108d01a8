#include <stdio.h>
#include <stdlib.h>

#include "proto/client/calls.h"
#include "proto/client/client.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

struct skm_download {
    skm_client *client;
    char name[SKM_NAME_MAX + 1];
    uint64_t transfer;
    uint64_t size;
    uint64_t asked;    /* the offset of the next piece to ask for */
    uint64_t received; /* and to arrive */
    skm_bytes piece;   /* what is unread of the last one */
    bool failed;
};

skm_status skm_download_open(skm_client *client, const char *name, skm_download **out, skm_error *error) {
    Skm__NamedPull pull = SKM__NAMED_PULL__INIT;
    pull.token = skm_fresh_id();
    client_answer answer;
    SKM_TRY(skm_client_call(client, &CLIENT_REQUEST(name, PULL, pull, &pull), (skm_bytes){0},
                            SKM__NAMED_REPLY__BODY_TRANSFER, &answer, error));
    skm_download *download = malloc(sizeof *download);
    if (download == NULL) {
        return skm_fail_memory(error);
    }
    const Skm__NamedTransfer *transfer = answer.reply->transfer;
    *download = (skm_download){.client = client, .transfer = transfer->transfer, .size = transfer->size};
    snprintf(download->name, sizeof download->name, "%s", name);
    *out = download;
    return SKM_OK;
}

uint64_t skm_download_size(const skm_download *download) {
    return download->size;
}

static skm_status ask(skm_download *download, bool release, skm_error *error) {
    Skm__NamedDownload body = SKM__NAMED_DOWNLOAD__INIT;
    body.transfer = download->transfer;
    body.offset = download->asked;
    body.release = release;
    return skm_client_send(download->client, &CLIENT_REQUEST(download->name, DOWNLOAD, download, &body),
                           (skm_bytes){0}, error);
}

/* May leave the piece empty, if the coordinator was busy. */
static skm_status next_piece(skm_download *download, skm_error *error) {
    skm_client *client = download->client;
    for (; download->asked < download->size && skm_link_pending(client->link) < SKM_LINK_CREDIT;
         download->asked += SKM_CHUNK_BYTES) {
        SKM_TRY(ask(download, false, error));
    }
    client_answer answer;
    SKM_TRY(skm_client_receive(client, &answer, error));
    if (answer.reply->body_case == SKM__NAMED_REPLY__BODY_PENDING) {
        skm_client_drain(client);
        download->asked = download->received;
        return skm_client_pause(client, error);
    }
    if (answer.payload.size != skm_min(SKM_CHUNK_BYTES, download->size - download->received)) {
        return client_fail_reply(error);
    }
    download->piece = answer.payload;
    download->received += answer.payload.size;
    return SKM_OK;
}

static skm_status read_download(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_download *download = context;
    while (download->piece.size == 0 && download->received < download->size) {
        skm_status status = download->failed ? skm_fail(error, SKM_ERROR_IO, "the pull has already failed")
                                             : next_piece(download, error);
        download->failed = status != SKM_OK;
        SKM_TRY(status);
    }
    return skm_read_fully(skm_bytes_reader(&download->piece), bytes, capacity, got, error);
}

skm_reader skm_download_reader(skm_download *download) {
    return (skm_reader){read_download, download};
}

void skm_download_close(skm_download **download) {
    skm_download *self = *download;
    if (self == NULL) {
        return;
    }
    skm_client_drain(self->client);
    /* After a failure this could mean a second wait, and the transfer expires by itself. */
    if (!self->failed && ask(self, true, NULL) == SKM_OK) {
        skm_client_drain(self->client);
    }
    free(self);
    *download = NULL;
}

skm_status skm_client_pull(skm_client *client, const char *name, skm_sketch **out, skm_error *error) {
    *out = NULL;
    skm_download *download = NULL;
    SKM_TRY(skm_download_open(client, name, &download, error));
    skm_status status = skm_sketch_read(skm_download_reader(download), skm_usable_memory(), out, error);
    skm_download_close(&download);
    return status;
}
