/* The head of an HTTP reply, and what it says of the object's version. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_REPLY_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_REPLY_H

#include "worker/input/storage/remote/remote.h"

enum { SKM_VALIDATOR_BYTES = SKM_REMOTE_VERSION_BYTES - 8 };

/* A text that is missing or too long is empty, and such a number is SKM_REMOTE_UNKNOWN. */
typedef struct skm_reply {
    unsigned status;
    bool is_complete;
    bool is_chunked;
    uint64_t length;
    bool has_range; /* even one that makes no sense, whose `range_start` is unknown */
    uint64_t range_start;
    uint64_t range_end; /* past the last byte */
    uint64_t range_total;
    uint64_t retry_after_s; /* or 0 */
    char etag[SKM_VALIDATOR_BYTES];
    char last_modified[SKM_VALIDATOR_BYTES];
    char bucket_region[64];
    char location[SKM_URL_BYTES];
} skm_reply;

/* Start from {0}. Interim replies and trailers are passed over. */
void skm_reply_add_line(skm_reply *reply, const char *line, size_t size);

void skm_reply_version(const skm_reply *reply, char out[SKM_REMOTE_VERSION_BYTES]);
bool skm_reply_has_version(const skm_reply *reply, const char *version);

/* `etag` is from a listing, and may be NULL or lack its quotes. */
void skm_version_of_etag(const char *etag, char out[SKM_REMOTE_VERSION_BYTES]);
/* The header that makes a request fail if the version is another, and its value; or NULL. */
const char *skm_version_condition(const char *version, const char **value);

#endif
