/* The requests of a job, and its bulk transfers as streams, for clients and workers alike. */
#ifndef SKM_PROTO_JOB_EXCHANGE_H
#define SKM_PROTO_JOB_EXCHANGE_H

#include "core/base/buffer.h"
#include "proto/transport/link.h"

/* Several chunks lie in ZeroMQ's queues at each end, which a small job notices in its memory. */
enum { SKM_JOB_CHUNK_BYTES = 128 * 1024 };

/* A client uploads the listing, then any side input, then the pieces of a checkpoint. */
enum { SKM_FIRST_PIECE_PART = 2 };

/* A request that holds `message` in its field `field`, whose name in capitals is CASE. */
#define SKM_JOB_REQUEST(CASE, field, message)                                                                \
    (&(Skm__JobRequest){.base = PROTOBUF_C_MESSAGE_INIT(&skm__job_request__descriptor),                      \
                        .body_case = SKM__JOB_REQUEST__BODY_##CASE,                                          \
                        .field = (message)})

/* As skm_link_send. */
skm_status skm_job_send(skm_link *link, Skm__JobRequest *body, skm_bytes payload, skm_error *error);

/* *reply is borrowed until the link's next call. `reply` may be NULL. */
skm_status skm_job_call(skm_link *link, Skm__JobRequest *request, const Skm__JobReply **reply,
                        skm_error *error);

/* Fill in the first four. Nothing else may use the link until the upload is ended. */
typedef struct skm_job_upload {
    skm_link *link;
    uint64_t worker;
    uint64_t target;
    uint32_t part;
    uint64_t epoch; /* only to or from an owner */
    uint64_t sent;
    skm_buffer chunk;
} skm_job_upload;

skm_writer skm_job_upload_writer(skm_job_upload *upload);
/* Tells the coordinator that a worker's upload goes on, though it has no chunk to send yet. */
skm_status skm_job_upload_keep_turn(skm_job_upload *upload, skm_error *error);
/* Sends what is left, and does not wait for its replies. */
skm_status skm_job_upload_flush(skm_job_upload *upload, skm_error *error);
/* Waits until all has arrived, unless `so_far` is a failure, which it passes on. */
skm_status skm_job_upload_end(skm_job_upload *upload, skm_status so_far, skm_error *error);

/* Hands `read` the `size` bytes of `target` as they arrive. A client's `worker` is 0. */
skm_status skm_job_download(skm_link *link, uint64_t worker, uint64_t target, uint64_t size,
                            skm_status (*read)(void *context, skm_reader from, skm_error *error),
                            void *context, skm_error *error);
/* Likewise, a piece of the job's snapshot. */
skm_status skm_job_download_piece(skm_link *link, uint64_t job, const Skm__Piece *piece,
                                  skm_status (*read)(void *context, skm_reader from, skm_error *error),
                                  void *context, skm_error *error);

#endif
