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
