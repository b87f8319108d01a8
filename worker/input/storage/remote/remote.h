/* Reading objects over HTTP, HTTPS and S3. Messages hold no secret, and do not name the object.
 * SKM_ERROR_UNREACHABLE means that the retries are used up, and SKM_ERROR_MISMATCH that the object changed.
 */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_REMOTE_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_REMOTE_H

#include "worker/input/storage/remote/url.h"

/* Keeps connections open. One thread at a time may use a session and its readers. */
typedef struct skm_remote_session skm_remote_session;
typedef struct skm_remote_reader skm_remote_reader;

typedef struct skm_remote_options {
    /* May be NULL. Called at least ten times a second during a call; any status but SKM_OK ends the call. */
    skm_status (*tick)(void *context, skm_error *error);
    void *context;
    /* If set, each URL and redirect must lie under it; a folder holds none. Borrowed. */
    const char *root;
} skm_remote_options;

/* Loads libcurl. Destroy the session after its readers. */
skm_status skm_remote_session_new(const skm_remote_options *options, skm_remote_session **out,
                                  skm_error *error);
void skm_remote_session_destroy(skm_remote_session **session);

#define SKM_REMOTE_UNKNOWN UINT64_MAX
enum { SKM_REMOTE_VERSION_BYTES = 256, SKM_REMOTE_READER_BUFFER = 256 << 10 };

/* Plain data, which another process may be given. */
typedef struct skm_remote_object {
    uint64_t size;   /* if SKM_REMOTE_UNKNOWN, read it once from its start, like a pipe */
    bool has_ranges; /* if not, reading at an offset downloads all that comes before */
    /* "etag VALUE" or "date VALUE". If it is empty, only a change of size can be noticed. */
    char version[SKM_REMOTE_VERSION_BYTES];
} skm_remote_object;

skm_status skm_remote_identify(skm_remote_session *session, const char *url, skm_remote_object *out,
                               skm_error *error);

/* Any status but SKM_OK ends the listing. It may use the session. */
typedef skm_status skm_remote_visitor(void *context, const char *url, const skm_remote_object *object,
                                      skm_error *error);

/* Whether a URL may name a folder, given the status of identifying it as an object. */
bool skm_remote_may_be_folder(const char *url, skm_status identified);

/* Visits all the objects in a folder of S3, at any depth and in the server's order. An empty folder is
 * SKM_ERROR_NOT_FOUND. */
skm_status skm_remote_list(skm_remote_session *session, const char *url, skm_remote_visitor *visit,
                           void *context, skm_error *error);

/* Makes no request. Every later reply must be of this very `object`. */
skm_status skm_remote_open(skm_remote_session *session, const char *url, const skm_remote_object *object,
                           skm_remote_reader **out, skm_error *error);
void skm_remote_close(skm_remote_reader **reader);

/* `*got` is less than `size` only at the object's end. `until` is where this run of consecutive reads is
 * likely to end, so that one request can serve them all: any value gives the right bytes. */
skm_status skm_remote_read(skm_remote_reader *reader, uint64_t offset, uint64_t until, void *to, size_t size,
                           size_t *got, skm_error *error);

/* Whether the server has answered a request for a part with the whole object. */
bool skm_remote_ignored_range(const skm_remote_reader *reader);

#endif
