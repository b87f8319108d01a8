/* One GET, whose body is pulled through a buffer of fixed size. It follows no redirect and never tries again.
 */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_TRANSFER_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_TRANSFER_H

#include "core/base/buffer.h"
#include "worker/input/storage/remote/reply.h"
#include "worker/input/storage/remote/session.h"

typedef struct skm_transfer skm_transfer;

typedef struct skm_transfer_options {
    const skm_url *url;    /* its user and password are sent */
    const char *region;    /* if not NULL, the request is for S3, and is signed if the session has keys */
    const char *ca_bundle; /* or NULL, for the environment's or the system's */
    const char *range;     /* "FIRST-LAST", or NULL */
    const char *version;   /* or NULL */
} skm_transfer_options;

/* Returns once the head of the reply is there, whatever its status. */
skm_status skm_transfer_start(skm_remote_session *session, const skm_transfer_options *options,
                              skm_transfer **out, skm_error *error);
/* The connection is kept if the whole body has arrived. */
void skm_transfer_destroy(skm_transfer **transfer);

const skm_reply *skm_transfer_reply(const skm_transfer *transfer);

/* Gives from 1 to `size` bytes, or 0 at the body's end. With `to` NULL they are dropped. */
skm_status skm_transfer_read(skm_transfer *transfer, void *to, size_t size, size_t *got, skm_error *error);
/* Replaces what `body` holds, even if it fails, and puts a NUL after it. */
skm_status skm_transfer_read_all(skm_transfer *transfer, size_t limit, skm_buffer *body, skm_error *error);

#endif
