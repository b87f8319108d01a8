/* A client's connection to the coordinator: requests that are sent again until they are answered.
 * Use each link from one thread at a time. */
#ifndef SKM_PROTO_TRANSPORT_LINK_H
#define SKM_PROTO_TRANSPORT_LINK_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "envelope.pb-c.h"
#include "proto/transport/limits.h"

#define SKM_DEFAULT_ENDPOINT "tcp://127.0.0.1:7811"

typedef struct skm_link skm_link;

typedef struct skm_link_options {
    const char *endpoint;
    const char *key_file; /* NULL for no encryption */
    bool insecure;        /* allows no keys on an address beyond this machine */
    uint64_t timeout_ms;  /* how long a request may go unanswered; 0 for no limit */
    /* Asked about ten times a second while waiting; true ends the wait with SKM_ERROR_CANCELLED. */
    bool (*cancelled)(void *context);
    void *context;
    const char *key_text;   /* stands in for `key_file`, so that a run's keys never reach a disk */
    const skm_link *beside; /* if set, it outlives this link and lends it ZeroMQ's threads */
} skm_link_options;

/* Borrowed from the link until its next skm_link_receive or skm_link_call. */
typedef struct skm_link_answer {
    const Skm__Reply *reply;
    skm_bytes payload;
} skm_link_answer;

/* Copies what it needs, and does not wait for the coordinator. */
skm_status skm_link_open(const skm_link_options *options, skm_link **out, skm_error *error);
void skm_link_close(skm_link **link);
void skm_link_set_timeout(skm_link *link, uint64_t timeout_ms);
/* Whether something has taken the call, though it may not have answered yet. */
bool skm_link_is_connected(skm_link *link);
/* Frees the buffers of a link that will be idle for a while. Nothing may be pending. */
void skm_link_trim(skm_link *link);

/* Fills in the version and id, keeps a copy, and returns at once. Needs credit: see skm_link_pending. */
skm_status skm_link_send(skm_link *link, Skm__Request *request, skm_bytes payload, skm_error *error);
size_t skm_link_pending(const skm_link *link);

/* Waits for the reply to the oldest pending request, resending all pending ones in order when replies
 * stay away. On success the reply's body is of the request's sort; a Failure comes back as the error.
 * SKM_ERROR_UNREACHABLE and _DENIED say whether the coordinator is absent or refuses the key.
 * Any failure forgets every pending request, and leaves the link usable. */
skm_status skm_link_receive(skm_link *link, skm_link_answer *answer, skm_error *error);

/* Receives and discards replies until at most `most` requests are pending. */
skm_status skm_link_drain(skm_link *link, size_t most, skm_error *error);

/* Sends and receives, with nothing else pending. */
skm_status skm_link_call(skm_link *link, Skm__Request *request, skm_bytes payload, skm_link_answer *answer,
                         skm_error *error);

#endif
