#include "cli/job/client.h"

#include "cli/interrupt.h"
#include "cli/job/heartbeat.h"
#include "cli/output/report.h"
#include "proto/job/exchange.h"
#include "proto/job/unicode_tables.h"
#include "proto/message.h"
#include "proto/os/system.h"

enum { RELEASE_TIMEOUT_MS = 1000 };

typedef struct submission {
    cli_job_target *target;
    uint64_t id;
    skm_blob *result;        /* from a coordinator in this process */
    uint64_t last_worker_ms; /* when the coordinator last had one */
    bool said_queued;
    bool said_no_worker;
} submission;

/* If this is lost, the coordinator gives the job up once it has missed the client for a while. */
static void release(skm_link *link, uint64_t id) {
    Skm__Release message = SKM__RELEASE__INIT;
    message.job = id;
    skm_job_call(link, SKM_JOB_REQUEST(RELEASE, release, &message), NULL, NULL);
}

/* The interrupted thread may be using the target's link, so this takes another. */
static void release_when_interrupted(void *context) {
    const submission *self = context;
    skm_link_options options = self->target->link_options;
    options.timeout_ms = RELEASE_TIMEOUT_MS;
    skm_link *link = NULL;
    if (skm_link_open(&options, &link, NULL) == SKM_OK) {
        release(link, self->id);
        skm_link_close(&link);
    }
}

static skm_status submit(const submission *self, const cli_job *job, skm_error *error) {
    const cli_launch_plan *plan = cli_launch_plan_of(self->target->launch);
    job->spec->unicode_digest = plan->remote || plan->standing ? skm_job_unicode_digest(job->spec) : 0;
    Skm__Submit message = SKM__SUBMIT__INIT;
    message.job = self->id;
    message.spec = job->spec;
    message.keeps_watching = true;
    message.listing_bytes = job->listing.size;
    SKM_TRY(skm_job_call(self->target->link, SKM_JOB_REQUEST(SUBMIT, submit, &message), NULL, error));
    skm_job_upload upload = {.link = self->target->link, .target = self->id};
    skm_status status =
        skm_write(skm_job_upload_writer(&upload), job->listing.data, job->listing.size, error);
    return skm_job_upload_end(&upload, status, error);
}

static void explain_wait(submission *self, const Skm__JobState *state) {
    if (state->jobs_ahead != 0 && !self->said_queued) {
        cli_warn("waiting for %u earlier %s", state->jobs_ahead, state->jobs_ahead == 1 ? "job" : "jobs");
        self->said_queued = true;
    }
    if (state->workers == 0 && !self->said_no_worker) {
        cli_warn(
            "waiting for a worker: none is attached to %s; start one with `sketchmill worker --root DIR`",
            self->target->link_options.endpoint);
    }
    self->said_no_worker = state->workers == 0;
}

static skm_status check_give_up(submission *self, const Skm__JobState *state, skm_error *error) {
    uint64_t give_up_ms = cli_launch_plan_of(self->target->launch)->give_up_ms;
    uint64_t now_ms = skm_now_ms();
    if (state->workers != 0) {
        self->last_worker_ms = now_ms;
    }
    if (give_up_ms == 0 || now_ms - self->last_worker_ms < give_up_ms) {
        return SKM_OK;
    }
    /* Not SKM_ERROR_UNREACHABLE: the coordinator answers, and is to be told that the job is off. */
    return skm_fail(error, SKM_ERROR_NOT_FOUND, "no worker has been attached to %s for %g s (--give-up)",
                    self->target->link_options.endpoint, (double)give_up_ms / 1000);
}

static skm_status await_result(submission *self, Skm__JobState **outcome, skm_error *error) {
    self->last_worker_ms = skm_now_ms();
    Skm__Watch message = SKM__WATCH__INIT;
    message.job = self->id;
    for (;;) {
        const Skm__JobReply *reply = NULL;
        SKM_TRY(skm_job_call(self->target->link, SKM_JOB_REQUEST(WATCH, watch, &message), &reply, error));
        if (reply->state == NULL) {
            return skm_fail(error, SKM_ERROR_DATA, "the coordinator did not say how the job stands");
        }
        if (reply->state->done) {
            return skm_message_copy(reply->state, outcome, error);
        }
        cli_progress(reply->state->stage, reply->state->done_bytes, reply->state->total_bytes);
        if (self->target->serving) {
            SKM_TRY(cli_launch_watch(self->target->launch, error));
        } else {
            explain_wait(self, reply->state);
            SKM_TRY(check_give_up(self, reply->state, error));
        }
    }
}

static void take_result(void *context, uint64_t now_ms) {
    (void)now_ms;
    submission *self = context;
    self->result = skm_jobs_take_result(self->target->jobs, self->id);
}

static skm_status see_through(submission *self, const cli_job *job, Skm__JobState **outcome,
                              skm_error *error) {
    SKM_TRY(submit(self, job, error));
    SKM_TRY(await_result(self, outcome, error));
    cli_progress_yield();
    if (self->target->serving) {
        skm_server_visit(self->target->server, take_result, self);
    }
    if (self->result != NULL) {
        return job->read_result(job->context, skm_blob_consumer(self->result), error);
    }
    cli_heartbeat *heartbeat = NULL;
    SKM_TRY(cli_heartbeat_start(&self->target->link_options, self->id, &heartbeat, error));
    skm_status status = skm_job_download(self->target->link, 0, self->id, (*outcome)->result_bytes,
                                         job->read_result, job->context, error);
    cli_heartbeat_stop(&heartbeat);
    return status;
}

skm_status cli_job_run(cli_job_target *target, const cli_job *job, Skm__JobState **outcome,
                       skm_error *error) {
    submission self = {.target = target, .id = skm_fresh_id()};
    if (!target->serving) {
        cli_interrupt_add_hook(release_when_interrupted, &self);
    }
    skm_status status = see_through(&self, job, outcome, error);
    cli_progress_end();
    if (status != SKM_ERROR_UNREACHABLE && self.result == NULL) {
        release(target->link, self.id);
    }
    skm_blob_destroy(&self.result);
    if (!target->serving) {
        cli_interrupt_remove_hook(release_when_interrupted, &self);
    }
    return status;
}
