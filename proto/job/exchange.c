#include "proto/job/exchange.h"

static skm_status send_request(skm_link *link, Skm__JobRequest *body, skm_bytes payload, skm_error *error) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    return skm_link_send(link, &request, payload, error);
}

/* Receives until at most `most` requests await their replies. */
static skm_status settle(skm_link *link, size_t most, skm_error *error) {
    while (skm_link_pending(link) > most) {
        skm_link_answer answer;
        SKM_TRY(skm_link_receive(link, &answer, error));
    }
    return SKM_OK;
}

skm_status skm_job_call(skm_link *link, Skm__JobRequest *request, const Skm__JobReply **reply,
                        skm_error *error) {
    skm_link_answer answer;
    SKM_TRY(send_request(link, request, (skm_bytes){0}, error));
    SKM_TRY(skm_link_receive(link, &answer, error));
    if (reply != NULL) {
        *reply = answer.reply->job;
    }
    return SKM_OK;
}

static skm_status send_chunk(skm_job_upload *upload, skm_error *error) {
    SKM_TRY(settle(upload->link, SKM_LINK_CREDIT - 1, error));
    Skm__Upload message = SKM__UPLOAD__INIT;
    message.worker = upload->worker;
    message.target = upload->target;
    message.part = upload->part;
    message.offset = upload->sent;
    skm_bytes payload = {upload->chunk.data, upload->chunk.size};
    upload->sent += payload.size;
    upload->chunk.size = 0;
    return send_request(upload->link, SKM_JOB_REQUEST(UPLOAD, upload, &message), payload, error);
}

static skm_status write_upload(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_job_upload *upload = context;
    SKM_TRY(skm_buffer_reserve(&upload->chunk, SKM_JOB_CHUNK_BYTES - upload->chunk.size, error));
    for (size_t done = 0, step = 0; done < size; done += step) {
        step = skm_min(size - done, SKM_JOB_CHUNK_BYTES - upload->chunk.size);
        SKM_TRY(skm_buffer_append(&upload->chunk, (const uint8_t *)bytes + done, step, error));
        if (upload->chunk.size == SKM_JOB_CHUNK_BYTES) {
            SKM_TRY(send_chunk(upload, error));
        }
    }
    return SKM_OK;
}

skm_writer skm_job_upload_writer(skm_job_upload *upload) {
    return (skm_writer){write_upload, upload};
}

skm_status skm_job_upload_keep_turn(skm_job_upload *upload, skm_error *error) {
    Skm__Turn message = SKM__TURN__INIT;
    message.worker = upload->worker;
    message.batch = upload->target;
    SKM_TRY(settle(upload->link, 0, error));
    return skm_job_call(upload->link, SKM_JOB_REQUEST(TURN, turn, &message), NULL, error);
}

skm_status skm_job_upload_end(skm_job_upload *upload, skm_status so_far, skm_error *error) {
    skm_status status = so_far == SKM_OK && upload->chunk.size != 0 ? send_chunk(upload, error) : so_far;
    skm_buffer_release(&upload->chunk);
    skm_status settled = settle(upload->link, 0, status == SKM_OK ? error : NULL);
    return status != SKM_OK ? status : settled;
}

static skm_status receive_chunk(skm_job_download *download, skm_error *error) {
    while (download->asked < download->size && skm_link_pending(download->link) < SKM_LINK_CREDIT) {
        Skm__Fetch message = SKM__FETCH__INIT;
        message.worker = download->worker;
        message.target = download->target;
        message.offset = download->asked;
        SKM_TRY(send_request(download->link, SKM_JOB_REQUEST(FETCH, fetch, &message), (skm_bytes){0}, error));
        download->asked += SKM_JOB_CHUNK_BYTES;
    }
    skm_link_answer answer;
    SKM_TRY(skm_link_receive(download->link, &answer, error));
    if (answer.payload.size != skm_min(download->size - download->received, SKM_JOB_CHUNK_BYTES)) {
        return skm_fail(error, SKM_ERROR_DATA, "the coordinator sent a chunk of the wrong size");
    }
    download->received += answer.payload.size;
    download->chunk = answer.payload;
    return SKM_OK;
}

static skm_status read_download(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_job_download *download = context;
    if (download->chunk.size == 0 && download->received < download->size) {
        SKM_TRY(receive_chunk(download, error));
    }
    skm_reader chunk = skm_bytes_reader(&download->chunk);
    return chunk.read(chunk.context, bytes, capacity, got, error);
}

skm_reader skm_job_download_reader(skm_job_download *download) {
    return (skm_reader){read_download, download};
}

void skm_job_download_end(skm_job_download *download) {
    settle(download->link, 0, NULL);
}
