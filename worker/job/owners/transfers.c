#include "worker/job/owners/transfers.h"

#include <stdlib.h>

#include "proto/job/exchange.h"

enum { REPLICATION_MAX = 2 };

typedef struct stager {
    const skm_owner_transfer *transfer;
    skm_staging *staging;
    skm_range current;  /* the replicas of the part that is being written */
    skm_range previous; /* those of the last, whose replies are not waited for until this one ends */
    skm_job_upload uploads[REPLICATION_MAX];
} stager;

void skm_staging_release(skm_staging *staging) {
    free(staging->parts.items);
    free(staging->bytes.items);
    *staging = (skm_staging){0};
}

static skm_range replicas_of(const skm_owner_links *links, uint32_t partition) {
    return (skm_range){skm_owner_links_first_replica(links, partition),
                       skm_owner_links_first_replica(links, partition + 1)};
}

static skm_status write_part(void *context, const void *bytes, size_t size, skm_error *error) {
    stager *self = context;
    skm_owner_links *links = self->transfer->links;
    for (uint32_t replica = (uint32_t)self->current.first; replica < self->current.end; replica++) {
        if (skm_owner_links_to(links, replica) != NULL) {
            skm_writer to = skm_job_upload_writer(&self->uploads[replica - self->current.first]);
            SKM_TRY(skm_owner_links_note(links, replica, skm_write(to, bytes, size, error), error));
        }
    }
    return SKM_OK;
}

static skm_status await_replies(skm_owner_links *links, skm_range replicas, skm_error *error) {
    for (uint32_t replica = (uint32_t)replicas.first; replica < replicas.end; replica++) {
        skm_link *link = skm_owner_links_to(links, replica);
        if (link != NULL) {
            SKM_TRY(skm_owner_links_note(links, replica, skm_link_drain(link, 0, error), error));
            skm_link_trim(link);
        }
    }
    return SKM_OK;
}

static skm_status end_part(stager *self, skm_error *error) {
    skm_owner_links *links = self->transfer->links;
    for (uint32_t replica = (uint32_t)self->current.first; replica < self->current.end; replica++) {
        skm_job_upload *upload = &self->uploads[replica - self->current.first];
        if (skm_owner_links_to(links, replica) != NULL) {
            SKM_TRY(skm_owner_links_note(links, replica, skm_job_upload_flush(upload, error), error));
        }
        self->staging->parts.items[replica] += upload->sent != 0;
        self->staging->bytes.items[replica] += upload->sent;
    }
    SKM_TRY(await_replies(links, self->previous, error));
    self->previous = self->current;
    return SKM_OK;
}

static skm_status begin_part(const skm_scatter *scatter, uint32_t partition, skm_error *error) {
    stager *self = scatter->to.context;
    const skm_owner_transfer *transfer = self->transfer;
    SKM_TRY(end_part(self, error));
    self->current = replicas_of(transfer->links, partition);
    for (uint32_t replica = (uint32_t)self->current.first; replica < self->current.end; replica++) {
        skm_job_upload *upload = &self->uploads[replica - self->current.first];
        *upload = (skm_job_upload){.link = skm_owner_links_to(transfer->links, replica),
                                   .worker = transfer->worker,
                                   .target = transfer->assignment,
                                   .part = self->staging->parts.items[replica],
                                   .epoch = transfer->layout->epoch,
                                   .chunk = {upload->chunk.data, 0, upload->chunk.capacity}};
    }
    return SKM_OK;
}

static skm_status begin_staging(skm_staging *staging, const Skm__Layout *layout, skm_error *error) {
    staging->epoch = layout->epoch;
    while (staging->bytes.count < layout->n_replicas) {
        SKM_TRY(skm_array_reserve(&staging->parts, 1, error));
        SKM_TRY(skm_array_reserve(&staging->bytes, 1, error));
        staging->parts.items[staging->parts.count++] = 0;
        staging->bytes.items[staging->bytes.count++] = 0;
    }
    return SKM_OK;
}

skm_status skm_owners_stage(const skm_owner_transfer *transfer, skm_staging *staging,
                            skm_scatter_write *write, void *context, skm_error *error) {
    SKM_TRY(begin_staging(staging, transfer->layout, error));
    stager self = {.transfer = transfer, .staging = staging};
    skm_scatter scatter = {transfer->layout->partitions,
                           skm_owner_links_first_partition(transfer->links),
                           begin_part,
                           {write_part, &self}};
    skm_status status = write(context, &scatter, error);
    status = status == SKM_OK ? end_part(&self, error) : status;
    for (size_t i = 0; i < REPLICATION_MAX; i++) {
        skm_buffer_release(&self.uploads[i].chunk);
    }
    return status == SKM_OK ? await_replies(transfer->links, self.previous, error) : status;
}

typedef struct fetcher {
    skm_gather_read *read;
    void *context;
    skm_partition partition;
} fetcher;

static skm_status read_partition(void *context, skm_reader from, skm_error *error) {
    const fetcher *self = context;
    return self->read(self->context, self->partition, &from, error);
}

static skm_status fetch_partition(const skm_owner_transfer *transfer, fetcher *self, skm_error *error) {
    skm_range replicas = replicas_of(transfer->links, self->partition.index);
    for (uint64_t i = 0, count = replicas.end - replicas.first; i < count; i++) {
        uint32_t replica = (uint32_t)(replicas.first + (transfer->worker / 2 + i) % count);
        skm_link *link = skm_owner_links_to(transfer->links, replica);
        if (link == NULL) {
            continue;
        }
        skm_status outcome =
            skm_job_download(link, transfer->worker, transfer->layout->epoch,
                             transfer->layout->replicas[replica]->output_bytes, read_partition, self, error);
        skm_link_trim(link);
        SKM_TRY(skm_owner_links_note(transfer->links, replica, outcome, error));
        if (outcome == SKM_OK) {
            return SKM_OK;
        }
    }
    return self->read(self->context, self->partition, NULL, error);
}

skm_status skm_owners_fetch(const skm_owner_transfer *transfer, skm_gather_read *read, void *context,
                            skm_error *error) {
    uint32_t count = transfer->layout->partitions;
    uint32_t first = skm_owner_links_first_partition(transfer->links);
    for (uint32_t i = 0; i < count; i++) {
        SKM_TRY(fetch_partition(transfer, &(fetcher){read, context, {(first + i) % count, count}}, error));
    }
    return SKM_OK;
}
