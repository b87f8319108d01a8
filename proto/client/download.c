#include <stdio.h>
#include <stdlib.h>

#include "proto/client/calls.h"
#include "proto/client/client.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"
#include "proto/transport/transfer.h"

struct skm_download {
    skm_transfer transfer;
    skm_client *client;
    char name[SKM_NAME_MAX + 1];
    uint64_t id;
};

/* A size of 0 releases the download. */
static skm_status request_chunk(skm_transfer *transfer, uint64_t offset, size_t size, skm_error *error) {
    skm_download *self = (skm_download *)transfer;
    Skm__NamedDownload body = SKM__NAMED_DOWNLOAD__INIT;
    body.transfer = self->id;
    body.offset = offset;
    body.release = size == 0;
    return skm_client_send(self->client, SKM_NAMED_REQUEST(self->name, DOWNLOAD, download, &body),
                           (skm_bytes){0}, error);
}

static skm_status wait_if_busy(skm_transfer *transfer, const Skm__Reply *reply, bool *busy,
                               skm_error *error) {
    *busy = reply->named->body_case == SKM__NAMED_REPLY__BODY_PENDING;
    return *busy ? skm_client_pause(((skm_download *)transfer)->client, error) : SKM_OK;
}

skm_status skm_download_open(skm_client *client, const char *name, skm_download **out, skm_error *error) {
    Skm__NamedPull pull = SKM__NAMED_PULL__INIT;
    pull.token = skm_fresh_id();
    client_answer answer;
    SKM_TRY(skm_client_call(client, SKM_NAMED_REQUEST(name, PULL, pull, &pull), (skm_bytes){0},
                            SKM__NAMED_REPLY__BODY_TRANSFER, &answer, error));
    skm_download *download = malloc(sizeof *download);
    if (download == NULL) {
        return skm_fail_memory(error);
    }
    const Skm__NamedTransfer *transfer = answer.reply->transfer;
    *download = (skm_download){.transfer = {.link = client->link,
                                            .size = transfer->size,
                                            .chunk_bytes = SKM_CHUNK_BYTES,
                                            .request = request_chunk,
                                            .wait_if_busy = wait_if_busy},
                               .client = client,
                               .id = transfer->transfer};
    snprintf(download->name, sizeof download->name, "%s", name);
    *out = download;
    return SKM_OK;
}

uint64_t skm_download_size(const skm_download *download) {
    return download->transfer.size;
}

skm_reader skm_download_reader(skm_download *download) {
    return skm_transfer_reader(&download->transfer);
}

void skm_download_close(skm_download **download) {
    skm_download *self = *download;
    if (self == NULL) {
        return;
    }
    skm_transfer *transfer = &self->transfer;
    skm_link_drain(transfer->link, 0, NULL);
    /* After a failure this could mean a second wait, and the transfer expires by itself. */
    if (!transfer->failed && request_chunk(transfer, transfer->requested, 0, NULL) == SKM_OK) {
        skm_link_drain(transfer->link, 0, NULL);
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
