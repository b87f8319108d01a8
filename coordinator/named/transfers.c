#include "coordinator/named/transfers.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/replies.h"
#include "proto/transport/link.h"

enum {
    TRANSFERS_MAX = 256,       /* in each direction */
    SPOOLED_PER_MEMORY = 2,    /* and their bytes, as a multiple of --memory */
    TRANSFER_IDLE_MS = 120000, /* then a transfer is abandoned */
    CROWDED_IDLE_MS = 10000,   /* a transfer idle this long gives way to one that has no room */
    IN_MEMORY_BYTES_MAX = 8 * 1024 * 1024
};

static void destroy_transfer(void *object) {
    skm_spool_clear(&((named_transfer *)object)->spool);
    free(object);
}

static void free_if_unused(skm_named *named, named_transfer *transfer) {
    if (!transfer->finished || transfer->users != 0) {
        return;
    }
    LIST_REMOVE(transfer, link);
    named->spool_memory -= transfer->spool.memory_limit;
    /* Closing a large nameless file takes a while. */
    if (transfer->spool.fd >= 0) {
        named_destroy_later(named, SKM_TASK_QUEUE_TRANSFER, destroy_transfer, transfer);
    } else {
        destroy_transfer(transfer);
    }
}

named_transfer *named_transfer_find(const skm_named *named, uint64_t id, bool outgoing) {
    named_transfer *transfer = NULL;
    LIST_FOREACH(transfer, &named->transfers, link) {
        if (transfer->id == id && transfer->outgoing == outgoing && !transfer->finished) {
            break;
        }
    }
    return transfer;
}

static bool has_room(const skm_named *named, bool outgoing, uint64_t bytes) {
    size_t count = 0;
    const named_transfer *transfer = NULL;
    LIST_FOREACH(transfer, &named->transfers, link) {
        if (transfer->outgoing == outgoing) {
            count++;
            bytes += transfer->reserved;
        }
    }
    return count == 0 || (count < TRANSFERS_MAX && bytes / SPOOLED_PER_MEMORY <= named->options.memory);
}

/* An interrupted client leaves its transfer behind, and a few of those must not hold up the rest. */
static void forget_idlest(skm_named *named, bool outgoing, uint64_t now_ms) {
    named_transfer *idlest = NULL;
    named_transfer *transfer = NULL;
    LIST_FOREACH(transfer, &named->transfers, link) {
        if (transfer->outgoing == outgoing && transfer->users == 0 &&
            (idlest == NULL || transfer->used_ms < idlest->used_ms)) {
            idlest = transfer;
        }
    }
    if (idlest != NULL && now_ms >= idlest->used_ms + CROWDED_IDLE_MS) {
        idlest->finished = true;
        free_if_unused(named, idlest);
    }
}

skm_status named_transfer_new(skm_named *named, uint64_t id, bool outgoing, uint64_t most_bytes,
                              uint64_t now_ms, named_transfer **out, skm_error *error) {
    *out = NULL;
    if (!has_room(named, outgoing, most_bytes)) {
        forget_idlest(named, outgoing, now_ms); /* the caller will ask again */
        return SKM_OK;
    }
    named_transfer *transfer = malloc(sizeof *transfer);
    if (transfer == NULL) {
        return skm_fail_memory(error);
    }
    bool in_memory = most_bytes <= skm_min(IN_MEMORY_BYTES_MAX, named->buffer_limit - named->spool_memory);
    *transfer =
        (named_transfer){.id = id,
                         .outgoing = outgoing,
                         .reserved = most_bytes,
                         .used_ms = now_ms,
                         .spool = skm_spool_empty(named->options.tmp_dir, in_memory ? most_bytes : 0)};
    named->spool_memory += transfer->spool.memory_limit;
    LIST_INSERT_HEAD(&named->transfers, transfer, link);
    *out = transfer;
    return SKM_OK;
}

void named_transfer_release(skm_named *named, named_transfer *transfer) {
    transfer->users--;
    free_if_unused(named, transfer);
}

void named_transfers_sweep(skm_named *named, uint64_t now_ms) {
    named_transfer *next = NULL;
    for (named_transfer *transfer = LIST_FIRST(&named->transfers); transfer != NULL; transfer = next) {
        next = LIST_NEXT(transfer, link);
        if (transfer->users == 0 && now_ms >= transfer->used_ms + TRANSFER_IDLE_MS) {
            transfer->finished = true;
            free_if_unused(named, transfer);
        }
    }
}

/* One chunk on its way to or from a spool. */
typedef struct chunk {
    skm_task task;
    skm_named *named;
    named_transfer *transfer;
    skm_caller caller;
    uint64_t offset;
    size_t size;
    skm_error error;
    uint8_t bytes[];
} chunk;

static void run_chunk(skm_task *task) {
    chunk *work = (chunk *)task;
    named_transfer *transfer = work->transfer;
    if (transfer->outgoing) {
        skm_span_read(skm_spool_span(&transfer->spool), work->offset, work->bytes, work->size, &work->error);
    } else if (transfer->write_failed) {
        skm_error_set(&work->error, SKM_ERROR_IO, "an earlier piece was lost");
    } else {
        transfer->write_failed =
            skm_spool_append(&transfer->spool, work->bytes, work->size, &work->error) != SKM_OK;
    }
}

static void end_chunk(skm_task *task, uint64_t now_ms) {
    chunk *work = (chunk *)task;
    named_transfer *transfer = work->transfer;
    transfer->used_ms = now_ms;
    if (work->error.status != SKM_OK) {
        transfer->finished = true;
        skm_error_prefix(&work->error, "the coordinator's --tmp");
        named_reply_failure(work->named, &work->caller, &work->error);
    } else {
        transfer->ready += transfer->outgoing ? 0 : work->size;
        named_reply_transfer(work->named, &work->caller, transfer->id, transfer->ready,
                             (skm_bytes){work->bytes, transfer->outgoing ? work->size : 0});
    }
    work->named->payload_memory -= work->size;
    named_transfer_release(work->named, transfer);
    free(work);
}

static skm_status start_chunk(const named_call *call, named_transfer *transfer, uint64_t offset, size_t size,
                              skm_error *error) {
    skm_named *named = call->named;
    transfer->used_ms = call->now_ms;
    if (named->payload_memory >= named->buffer_limit) {
        named_reply_pending(named, call->caller);
        return SKM_OK;
    }
    chunk *work = malloc(sizeof *work + size);
    if (work == NULL) {
        return skm_fail_memory(error);
    }
    *work = (chunk){{.run = run_chunk, .done = end_chunk}, named, transfer, *call->caller, offset, size, {0}};
    if (!transfer->outgoing) {
        memcpy(work->bytes, call->payload.data, size);
        transfer->accepted += size;
    }
    transfer->users++;
    named->payload_memory += size;
    named->io.start(named->io.context, SKM_TASK_QUEUE_TRANSFER, &work->task);
    return SKM_OK;
}

/* The first chunk holds the file's header, so a file that could never be taken is refused at once. */
static skm_status check_first_chunk(const named_call *call, skm_error *error) {
    skm_bytes unread = call->payload;
    skm_sketch_header header;
    SKM_TRY(skm_sketch_read_header(skm_bytes_reader(&unread), &header, error));
    uint64_t memory = skm_sketch_header_memory(&header);
    if (memory > call->named->sketch_limit) {
        return named_check_memory(call->named, memory, error);
    }
    if (call->request->upload->size > skm_sketch_file_bound(header.body_bytes)) {
        return skm_fail(error, SKM_ERROR_DATA, "the file is longer than its sketch can be");
    }
    return SKM_OK;
}

skm_status named_upload(const named_call *call, skm_error *error) {
    const Skm__NamedUpload *upload = call->request->upload;
    named_transfer *transfer = named_transfer_find(call->named, upload->transfer, false);
    if (upload->transfer == 0 || call->payload.size == 0 ||
        skm_add_saturating(upload->offset, call->payload.size) > upload->size ||
        (transfer != NULL && transfer->reserved != upload->size)) {
        return skm_fail(error, SKM_ERROR_DATA, "an upload's id, size, offset and payload do not agree");
    }
    if (transfer == NULL && upload->offset == 0) {
        if (check_first_chunk(call, error) != SKM_OK) {
            skm_error_prefix(error, "@%s", call->request->name);
            return error->status;
        }
        SKM_TRY(named_transfer_new(call->named, upload->transfer, false, upload->size, call->now_ms,
                                   &transfer, error));
    }
    if (transfer == NULL || transfer->accepted != upload->offset) {
        named_reply_transfer(call->named, call->caller, upload->transfer,
                             transfer != NULL ? transfer->accepted : 0, (skm_bytes){0});
        return SKM_OK;
    }
    return start_chunk(call, transfer, upload->offset, call->payload.size, error);
}

skm_status named_download(const named_call *call, skm_error *error) {
    const Skm__NamedDownload *download = call->request->download;
    named_transfer *transfer = named_transfer_find(call->named, download->transfer, true);
    if (download->release) {
        if (transfer != NULL) {
            transfer->finished = true;
            free_if_unused(call->named, transfer);
        }
        named_reply_transfer(call->named, call->caller, download->transfer, 0, (skm_bytes){0});
        return SKM_OK;
    }
    if (transfer == NULL) {
        return skm_fail(
            error, SKM_ERROR_NOT_FOUND,
            "the pull of @%s broke off: the coordinator restarted, or the pull stood still too long",
            call->request->name);
    }
    if (download->offset >= transfer->ready) {
        return skm_fail(error, SKM_ERROR_DATA, "a download's offset lies past the end of its file");
    }
    return start_chunk(call, transfer, download->offset,
                       skm_min(SKM_CHUNK_BYTES, transfer->ready - download->offset), error);
}
