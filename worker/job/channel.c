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

skm_status skm_channel_ship(skm_channel *channel, skm_pace pace,
                            skm_status (*write)(void *context, skm_writer, skm_error *), void *context,
                            skm_error *error) {
    pthread_mutex_lock(&channel->lock);
    skm_job_upload upload = {.link = channel->link,
                             .worker = channel->worker,
                             .target = channel->assignment,
                             .part = channel->parts};
    skm_status status = await_turn(channel, error);
    if (status == SKM_OK) {
        status = pace == SKM_MAY_PAUSE ? skm_write_with_keepalive(&upload, write, context, error)
                                       : write(context, skm_job_upload_writer(&upload), error);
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
