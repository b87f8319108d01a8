#include "proto/job/exchange.h"

#include "proto/transport/transfer.h"

skm_status skm_job_send(skm_link *link, Skm__JobRequest *body, skm_bytes payload, skm_error *error) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = body;
    return skm_link_send(link, &request, payload, error);
}

skm_status skm_job_call(skm_link *link, Skm__JobRequest *request, const Skm__JobReply **reply,
                        skm_error *error) {
    skm_link_answer answer;
    SKM_TRY(skm_job_send(link, request, (skm_bytes){0}, error));
    SKM_TRY(skm_link_receive(link, &answer, error));
    if (reply != NULL) {
        *reply = answer.reply->job;
    }
    return SKM_OK;
}

static skm_status send_chunk(skm_job_upload *upload, skm_error *error) {
    SKM_TRY(skm_link_drain(upload->link, SKM_LINK_CREDIT - 1, error));
    Skm__Upload message = SKM__UPLOAD__INIT;
    message.worker = upload->worker;
    message.target = upload->target;
    message.part = upload->part;
    message.epoch = upload->epoch;
    message.offset = upload->sent;
    skm_bytes payload = {upload->chunk.data, upload->chunk.size};
    upload->sent += payload.size;
    upload->chunk.size = 0;
    return skm_job_send(upload->link, SKM_JOB_REQUEST(UPLOAD, upload, &message), payload, error);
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
    SKM_TRY(skm_link_drain(upload->link, 0, error));
    return skm_job_call(upload->link, SKM_JOB_REQUEST(TURN, turn, &message), NULL, error);
}

skm_status skm_job_upload_flush(skm_job_upload *upload, skm_error *error) {
    return upload->chunk.size != 0 ? send_chunk(upload, error) : SKM_OK;
}

skm_status skm_job_upload_end(skm_job_upload *upload, skm_status so_far, skm_error *error) {
    skm_status status = so_far == SKM_OK ? skm_job_upload_flush(upload, error) : so_far;
    skm_buffer_release(&upload->chunk);
    skm_status settled = skm_link_drain(upload->link, 0, status == SKM_OK ? error : NULL);
    return status != SKM_OK ? status : settled;
}

typedef struct download {
    skm_transfer transfer;
    Skm__Fetch fetch;
} download;

static skm_status request_chunk(skm_transfer *transfer, uint64_t offset, size_t size, skm_error *error) {
    (void)size;
    Skm__Fetch *fetch = &((download *)transfer)->fetch;
    fetch->offset = offset;
    return skm_job_send(transfer->link, SKM_JOB_REQUEST(FETCH, fetch, fetch), (skm_bytes){0}, error);
}

static skm_status fetch_all(skm_link *link, Skm__Fetch fetch, uint64_t size,
                            skm_status (*read)(void *context, skm_reader from, skm_error *error),
                            void *context, skm_error *error) {
    download self = {
        {.link = link, .size = size, .chunk_bytes = SKM_JOB_CHUNK_BYTES, .request = request_chunk}, fetch};
    skm_status status = read(context, skm_transfer_reader(&self.transfer), error);
    skm_link_drain(link, 0, NULL);
    return status;
}

skm_status skm_job_download(skm_link *link, uint64_t worker, uint64_t target, uint64_t size,
                            skm_status (*read)(void *context, skm_reader from, skm_error *error),
                            void *context, skm_error *error) {
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.worker = worker;
    fetch.target = target;
    return fetch_all(link, fetch, size, read, context, error);
}

skm_status skm_job_download_piece(skm_link *link, uint64_t job, const Skm__Piece *piece,
                                  skm_status (*read)(void *context, skm_reader from, skm_error *error),
                                  void *context, skm_error *error) {
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.target = job;
    fetch.piece = piece->hash;
    return fetch_all(link, fetch, piece->size, read, context, error);
}
