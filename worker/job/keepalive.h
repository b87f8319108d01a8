/* Keeps a worker from seeming lost while its upload pauses, as it does for a sort. */
#ifndef SKM_WORKER_JOB_KEEPALIVE_H
#define SKM_WORKER_JOB_KEEPALIVE_H

#include "proto/job/exchange.h"

/* Has `write` write to the upload, while another thread shows a sign of life whenever no chunk has left for
 * a moment. */
skm_status skm_write_with_keepalive(skm_job_upload *upload,
                                    skm_status (*write)(void *context, skm_writer, skm_error *),
                                    void *context, skm_error *error);

#endif
