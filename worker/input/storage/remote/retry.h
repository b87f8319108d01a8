/* Trying again after a failure that may pass, which is what SKM_ERROR_UNREACHABLE means in this folder. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_RETRY_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_RETRY_H

#include "worker/input/storage/remote/session.h"

/* Start from {0}, and again after progress. */
typedef struct skm_retry {
    unsigned failures;
} skm_retry;

/* `*status` is an attempt's outcome. Returns true, after a wait, if there should be another attempt; or else
 * leaves the final outcome there. */
bool skm_retry_again(skm_remote_session *session, skm_retry *retry, skm_status *status, skm_error *error);

#endif
