#include "proto/transport/transfer.h"

static size_t chunk_size_at(const skm_transfer *transfer, uint64_t offset) {
    return skm_min(transfer->chunk_bytes, transfer->size - offset);
}

skm_status skm_transfer_step(skm_transfer *transfer, skm_link_answer *answer, skm_error *error) {
    while (transfer->requested < transfer->size && skm_link_pending(transfer->link) < SKM_LINK_CREDIT) {
        SKM_TRY(transfer->request(transfer, transfer->requested, chunk_size_at(transfer, transfer->requested),
                                  error));
        transfer->requested += transfer->chunk_bytes;
    }
    transfer->answered += chunk_size_at(transfer, transfer->answered);
    return skm_link_receive(transfer->link, answer, error);
}

/* Leaves nothing unread if the coordinator was busy. */
static skm_status receive_chunk(skm_transfer *transfer, skm_error *error) {
    uint64_t offset = transfer->answered;
    skm_link_answer answer;
    bool busy = false;
    SKM_TRY(skm_transfer_step(transfer, &answer, error));
    if (transfer->wait_if_busy != NULL) {
        SKM_TRY(transfer->wait_if_busy(transfer, answer.reply, &busy, error));
    }
    if (busy) {
        skm_link_drain(transfer->link, 0, NULL);
        transfer->requested = transfer->answered = offset;
    } else if (answer.payload.size == transfer->answered - offset) {
        transfer->unread = answer.payload;
    } else {
        return skm_fail(error, SKM_ERROR_DATA, "the coordinator sent a chunk of the wrong size");
    }
    return SKM_OK;
}

static skm_status read_chunks(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_transfer *transfer = context;
    if (transfer->failed) {
        return skm_fail(error, SKM_ERROR_IO, "the pull has already failed");
    }
    while (transfer->unread.size == 0 && transfer->answered < transfer->size) {
        skm_status status = receive_chunk(transfer, error);
        transfer->failed = status != SKM_OK;
        SKM_TRY(status);
    }
    return skm_read_fully(skm_bytes_reader(&transfer->unread), bytes, capacity, got, error);
}

skm_reader skm_transfer_reader(skm_transfer *transfer) {
    return (skm_reader){read_chunks, transfer};
}
