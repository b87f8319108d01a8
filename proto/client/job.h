/* The client's side of one job: submit it, await it, read its result, and release it. */
#ifndef SKM_PROTO_CLIENT_JOB_H
#define SKM_PROTO_CLIENT_JOB_H

#include "core/base/stream.h"
#include "job.pb-c.h"
#include "proto/transport/link.h"

typedef struct skm_job_client {
    skm_link *link;
    const skm_link_options *link_options; /* for further links to the same coordinator */
    uint64_t id;                          /* from skm_job_client_draw_id */
    Skm__Checkpointing *checkpointing;    /* may be NULL */
    uint64_t kept_snapshot;               /* a watcher sets it, as Watch has it */
} skm_job_client;

/* Random, and under 2^53, so that JavaScript and jq keep all of its digits. */
uint64_t skm_job_client_draw_id(void);

skm_status skm_job_client_submit(const skm_job_client *client, Skm__JobSpec *spec, skm_bytes listing,
                                 skm_bytes side_input, skm_error *error);

/* Tells `watch` how the job stands, about ten times a second, until it is done or either fails. *outcome, its
 * last state, is the caller's to release with skm_message_free. */
skm_status skm_job_client_await(const skm_job_client *client,
                                skm_status (*watch)(void *context, const Skm__JobState *state,
                                                    skm_error *error),
                                void *context, Skm__JobState **outcome, skm_error *error);

/* `read` may take as long as it likes. */
skm_status skm_job_client_read_result(const skm_job_client *client, const Skm__JobState *outcome,
                                      skm_status (*read)(void *context, skm_reader result, skm_error *error),
                                      void *context, skm_error *error);

/* If this is lost, the coordinator gives the job up once it has missed the client for a while. */
void skm_job_client_release(const skm_job_client *client);
/* The same over a link of its own, so another thread may be in any of the calls above. */
void skm_job_client_cancel(const skm_job_client *client);

#endif
