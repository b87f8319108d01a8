/* What the requests of one thread share. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_SESSION_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_SESSION_H

#include "worker/input/storage/remote/libcurl.h"
#include "worker/input/storage/remote/remote.h"
#include "worker/input/storage/remote/s3/aws_config.h"

/* The longest wait between two ticks is about twice this. */
enum { SKM_SESSION_TICK_MS = 25, SKM_SESSION_REGIONS = 8 };

struct skm_remote_session {
    skm_remote_options options;
    const skm_libcurl *curl;
    CURLM *multi; /* owns the idle connections */
    uint64_t last_tick_ms;
    bool stopped; /* by the last tick, whose status is then never a reason to try again */
    uint64_t stall_ms;
    uint64_t first_wait_ms;
    uint64_t retry_after_s; /* what the last reply asked for */
    bool has_connected;
    skm_aws_config *aws; /* NULL until S3 is used */
    struct {
        char bucket[SKM_URL_HOST_BYTES];
        char region[SKM_AWS_REGION_BYTES];
    } regions[SKM_SESSION_REGIONS];
    size_t regions_learned;
};

/* Calls the owner's `tick`, if that is due. */
skm_status skm_session_tick(skm_remote_session *session, skm_error *error);

/* SKM_ERROR_DENIED if `url` is not under the root. */
skm_status skm_session_admit(const skm_remote_session *session, const skm_url *url, skm_error *error);

skm_status skm_session_load_aws(skm_remote_session *session, skm_error *error);
const char *skm_session_region(const skm_remote_session *session, const char *bucket);
void skm_session_learn_region(skm_remote_session *session, const char *bucket, const char *region);

#endif
