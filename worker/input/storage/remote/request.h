/* One attempt at a GET: through redirects and changes of region, to a reply that can be used or to an error.
 */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_REQUEST_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_REQUEST_H

#include "worker/input/storage/remote/transfer.h"

typedef struct skm_request {
    const skm_url *url;
    const char *page_token; /* as for skm_s3_address */
    const char *range;      /* "FIRST-LAST", or NULL */
    const char *version;    /* or NULL */
} skm_request;

/* On success the reply's status is 200 or 206, or 416 if a range was asked for. */
skm_status skm_request_send(skm_remote_session *session, const skm_request *request, skm_transfer **out,
                            skm_error *error);

skm_status skm_fail_changed(skm_error *error);

#endif
