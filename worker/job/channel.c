#include "worker/job/channel.h"

#include "proto/message.h"
#include "worker/job/keepalive.h"

skm_status skm_channel_call(skm_channel *channel, Skm__JobRequest *request, Skm__JobReply **reply,
                            skm_error *error) {
    const Skm__JobReply *borrowed = NULL;
    pthread_mutex_lock(&channel->lock);
    skm_status status = skm_job_call(channel->link, request, &borrowed, error);
    if (status == SKM_OK && reply != NULL) {
        status = skm_message_copy(borrowed, reply, error);
    }
    pthread_mutex_unlock(&channel->lock);
    return status;
}

static skm_status await_turn(skm_channel *channel, skm_error *error) {
    Skm__Turn turn = SKM__TURN__INIT;
    turn.worker = channel->worker;
    turn.batch = channel->assignment;
    const Skm__JobReply *reply = NULL;
    do {
        SKM_TRY(skm_job_call(channel->link, SKM_JOB_REQUEST(TURN, turn, &turn), &reply, error));
    } while (!reply->granted);
    return SKM_OK;
}

typedef struct shipment {
    skm_copy_store *copies;
    skm_status (*write)(void *context, skm_writer, skm_error *);
    void *context;
    skm_writer to;
    uint64_t sent;
} shipment;

static skm_status send_giving_way(void *context, const void *bytes, size_t size, skm_error *error) {
    shipment *self = context;
    for (size_t done = 0, step = 0; done < size; done += step, self->sent += step) {
        if (self->sent % SKM_MIB == 0) {
            skm_copy_store_give_way(self->copies);
        }
        step = skm_min(size - done, SKM_MIB - self->sent % SKM_MIB);
        SKM_TRY(skm_write(self->to, (const uint8_t *)bytes + done, step, error));
    }
    return SKM_OK;
}

static skm_status write_shipment(void *context, skm_writer to, skm_error *error) {
    shipment *self = context;
    self->to = to;
    return self->write(self->context, (skm_writer){send_giving_way, self}, error);
}

skm_status skm_channel_ship(skm_channel *channel, skm_pace pace,
                            skm_status (*write)(void *context, skm_writer, skm_error *), void *context,
                            skm_error *error) {
    pthread_mutex_lock(&channel->lock);
    skm_job_upload upload = {.link = channel->link,
                             .worker = channel->worker,
                             .target = channel->assignment,
                             .part = channel->parts};
    shipment shipping = {.copies = channel->copies, .write = write, .context = context};
    skm_status status = await_turn(channel, error);
    if (status == SKM_OK) {
        status = pace == SKM_MAY_PAUSE ? skm_write_with_keepalive(&upload, write_shipment, &shipping, error)
                                       : write_shipment(&shipping, skm_job_upload_writer(&upload), error);
        status = skm_job_upload_end(&upload, status, error);
    }
    channel->parts += upload.sent != 0;
    channel->uploaded_bytes += upload.sent;
    pthread_mutex_unlock(&channel->lock);
    return status;
}

/* There is nothing to end if the layout's epoch is 0. */
static skm_status begin_transfer(skm_channel *channel, bool side_input, skm_owner_transfer *out,
                                 skm_error *error) {
    Skm__Route route = SKM__ROUTE__INIT;
    route.worker = channel->worker;
    route.batch = channel->assignment;
    route.side_input = side_input;
    route.epoch = side_input ? 0 : channel->staging.epoch;
    *out = (skm_owner_transfer){channel->owners, NULL, channel->worker, channel->assignment};
    return skm_owner_links_begin(channel->owners, &route, &out->layout, error);
}

/* Sets *staged unless the coordinator takes all. */
static skm_status try_owners(skm_channel *channel, skm_scatter_write *write, void *context, bool *staged,
                             skm_error *error) {
    skm_owner_transfer transfer;
    SKM_TRY(begin_transfer(channel, false, &transfer, error));
    *staged = transfer.layout->epoch != 0;
    if (!*staged) {
        return SKM_OK;
    }
    channel->parts++;
    return skm_owner_links_end(channel->owners,
                               skm_owners_stage(&transfer, &channel->staging, write, context, error), error);
}

typedef struct undivided {
    skm_scatter_write *write;
    skm_gather_read *read;
    void *context;
} undivided;

static skm_status begin_only_part(const skm_scatter *scatter, uint32_t partition, skm_error *error) {
    (void)scatter, (void)partition, (void)error;
    return SKM_OK;
}

static skm_status write_undivided(void *context, skm_writer to, skm_error *error) {
    const undivided *self = context;
    return self->write(self->context, &(skm_scatter){1, 0, begin_only_part, to}, error);
}

skm_status skm_channel_scatter(skm_channel *channel, skm_pace pace, skm_scatter_write *write, void *context,
                               skm_error *error) {
    bool staged = false;
    pthread_mutex_lock(&channel->lock);
    skm_status status = channel->has_owners ? try_owners(channel, write, context, &staged, error) : SKM_OK;
    pthread_mutex_unlock(&channel->lock);
    return status != SKM_OK || staged
               ? status
               : skm_channel_ship(channel, pace, write_undivided,
                                  &(undivided){.write = write, .context = context}, error);
}

typedef struct partition_writer {
    skm_status (*write)(void *context, skm_partition, skm_writer, skm_error *);
    void *context;
} partition_writer;

static skm_status write_partitions(void *context, const skm_scatter *scatter, skm_error *error) {
    const partition_writer *self = context;
    for (uint32_t i = 0; i < scatter->partitions; i++) {
        skm_partition partition = {(scatter->first + i) % scatter->partitions, scatter->partitions};
        SKM_TRY(scatter->begin_part(scatter, partition.index, error));
        SKM_TRY(self->write(self->context, partition, scatter->to, error));
    }
    return SKM_OK;
}

skm_status skm_channel_ship_partitions(skm_channel *channel,
                                       skm_status (*write)(void *context, skm_partition, skm_writer,
                                                           skm_error *),
                                       void *context, skm_error *error) {
    return skm_channel_scatter(channel, SKM_STEADY, write_partitions, &(partition_writer){write, context},
                               error);
}

static skm_status read_undivided(void *context, skm_reader from, skm_error *error) {
    const undivided *self = context;
    return self->read(self->context, SKM_UNDIVIDED, &from, error);
}

skm_status skm_channel_fetch(skm_channel *channel, uint64_t size,
                             skm_status (*read)(void *context, skm_reader, skm_error *), void *context,
                             skm_error *error) {
    pthread_mutex_lock(&channel->lock);
    skm_status status = await_turn(channel, error);
    if (status == SKM_OK) {
        status =
            skm_job_download(channel->link, channel->worker, channel->assignment, size, read, context, error);
    }
    pthread_mutex_unlock(&channel->lock);
    return status;
}

static skm_status fetch_from_owners(skm_channel *channel, skm_gather_read *read, void *context,
                                    skm_error *error) {
    skm_owner_transfer transfer;
    SKM_TRY(begin_transfer(channel, true, &transfer, error));
    if (transfer.layout->epoch == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the coordinator knows no owners of the filter");
    }
    return skm_owner_links_end(channel->owners, skm_owners_fetch(&transfer, read, context, error), error);
}

skm_status skm_channel_gather(skm_channel *channel, const Skm__Round *round, skm_gather_read *read,
                              void *context, skm_error *error) {
    if (!round->side_input_at_owners) {
        return skm_channel_fetch(channel, round->filter_bytes, read_undivided,
                                 &(undivided){.read = read, .context = context}, error);
    }
    pthread_mutex_lock(&channel->lock);
    skm_status status = fetch_from_owners(channel, read, context, error);
    pthread_mutex_unlock(&channel->lock);
    return status;
}
