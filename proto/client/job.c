#include "proto/client/job.h"

#include "proto/client/heartbeat.h"
#include "proto/job/exchange.h"
#include "proto/message.h"
#include "proto/os/system.h"

enum { CANCEL_TIMEOUT_MS = 1000 };

uint64_t skm_job_client_draw_id(void) {
    return skm_max(skm_fresh_id() >> 11, 1);
}

static skm_status upload_part(const skm_job_client *client, uint32_t part, skm_bytes bytes,
                              skm_error *error) {
    skm_job_upload upload = {.link = client->link, .target = client->id, .part = part};
    skm_status status = skm_write(skm_job_upload_writer(&upload), bytes.data, bytes.size, error);
    return skm_job_upload_end(&upload, status, error);
}

skm_status skm_job_client_submit(const skm_job_client *client, Skm__JobSpec *spec, skm_bytes listing,
                                 skm_bytes side_input, skm_error *error) {
    Skm__Submit message = SKM__SUBMIT__INIT;
    message.job = client->id;
    message.spec = spec;
    message.keeps_watching = true;
    message.listing_bytes = listing.size;
    message.checkpointing = client->checkpointing;
    const Skm__JobReply *reply = NULL;
    skm_status status = skm_job_call(client->link, SKM_JOB_REQUEST(SUBMIT, submit, &message), &reply, error);
    /* The first release knows a job by one of these two fields, and calls any other malformed. */
    if (status == SKM_ERROR_DATA && spec->threshold == 0 && spec->sketch.len == 0) {
        skm_error_prefix(error, "for `%s` the coordinator may need a later release", spec->kind);
    }
    SKM_TRY(status);
    if (client->checkpointing != NULL && !reply->checkpoints) {
        return skm_fail(error, SKM_ERROR_VERSION,
                        "the coordinator is of an earlier release, which makes no checkpoints");
    }
    SKM_TRY(upload_part(client, 0, listing, error));
    return side_input.size != 0 ? upload_part(client, 1, side_input, error) : SKM_OK;
}

skm_status skm_job_client_await(const skm_job_client *client,
                                skm_status (*watch)(void *context, const Skm__JobState *state,
                                                    skm_error *error),
                                void *context, Skm__JobState **outcome, skm_error *error) {
    Skm__Watch message = SKM__WATCH__INIT;
    message.job = client->id;
    for (;;) {
        const Skm__JobReply *reply = NULL;
        message.kept_snapshot = client->kept_snapshot;
        SKM_TRY(skm_job_call(client->link, SKM_JOB_REQUEST(WATCH, watch, &message), &reply, error));
        if (reply->state == NULL) {
            return skm_fail(error, SKM_ERROR_DATA, "the coordinator did not say how the job stands");
        }
        if (reply->state->done) {
            return skm_message_copy(reply->state, outcome, error);
        }
        SKM_TRY(watch(context, reply->state, error));
    }
}

skm_status skm_job_client_read_result(const skm_job_client *client, const Skm__JobState *outcome,
                                      skm_status (*read)(void *context, skm_reader result, skm_error *error),
                                      void *context, skm_error *error) {
    skm_heartbeat *heartbeat = NULL;
    SKM_TRY(skm_heartbeat_start(client->link_options, client->id, &heartbeat, error));
    skm_status status =
        skm_job_download(client->link, 0, client->id, outcome->result_bytes, read, context, error);
    skm_heartbeat_stop(&heartbeat);
    return status;
}

void skm_job_client_release(const skm_job_client *client) {
    Skm__Release message = SKM__RELEASE__INIT;
    message.job = client->id;
    skm_job_call(client->link, SKM_JOB_REQUEST(RELEASE, release, &message), NULL, NULL);
}

void skm_job_client_cancel(const skm_job_client *client) {
    skm_link_options options = *client->link_options;
    options.timeout_ms = CANCEL_TIMEOUT_MS;
    skm_job_client second = {.id = client->id};
    if (skm_link_open(&options, &second.link, NULL) == SKM_OK) {
        skm_job_client_release(&second);
        skm_link_close(&second.link);
    }
}
