#include "cli/job/submission.h"

#include "cli/checkpoint/checkpoint.h"
#include "cli/interrupt.h"
#include "cli/output/report.h"
#include "proto/client/job.h"
#include "proto/job/unicode_tables.h"
#include "proto/os/system.h"

typedef struct submission {
    cli_job_target *target;
    skm_job_client client;
    skm_blob *result;        /* from a coordinator in this process */
    uint64_t last_worker_ms; /* when the coordinator last had one */
    size_t announced;
    bool said_queued;
    bool said_no_worker;
} submission;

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

static void take_result(void *context, uint64_t now_ms) {
    (void)now_ms;
    submission *self = context;
    self->result = skm_jobs_take_result(self->target->jobs, self->client.id);
}

static void announce(submission *self, const Skm__JobState *state) {
    for (; self->announced < state->n_announcements; self->announced++) {
        cli_note(state->announcements[self->announced]);
    }
}

static skm_status watch(void *context, const Skm__JobState *state, skm_error *error) {
    submission *self = context;
    announce(self, state);
    cli_progress(state->stage, state->done_bytes, state->total_bytes);
    if (!self->target->serving) {
        explain_wait(self, state);
        SKM_TRY(check_give_up(self, state, error));
    }
    SKM_TRY(cli_checkpoint_keep(&self->client, state->snapshot, error)); /* which may replace `state` */
    return self->target->serving ? cli_launch_watch(self->target->launch, error) : SKM_OK;
}

static skm_status run(submission *self, const cli_job *job, skm_bytes listing, Skm__JobState **outcome,
                      skm_error *error) {
    const cli_launch_plan *plan = cli_launch_plan_of(self->target->launch);
    job->spec->unicode_digest = plan->remote || plan->standing ? skm_job_unicode_digest(job->spec) : 0;
    SKM_TRY(skm_job_client_submit(&self->client, job->spec, listing, job->side_input, error));
    SKM_TRY(cli_checkpoint_upload(&self->client, error));
    self->last_worker_ms = skm_now_ms();
    SKM_TRY(skm_job_client_await(&self->client, watch, self, outcome, error));
    announce(self, *outcome);
    cli_progress_yield();
    if (self->target->serving) {
        skm_server_visit(self->target->server, take_result, self);
    }
    return self->result != NULL
               ? job->read_result(job->context, skm_blob_consumer(self->result), error)
               : skm_job_client_read_result(&self->client, *outcome, job->read_result, job->context, error);
}

static void cancel(void *client) {
    skm_job_client_cancel(client);
}

skm_status cli_submit(cli_job_target *target, const cli_job *job, skm_bytes listing, Skm__JobState **outcome,
                      skm_error *error) {
    submission self = {.target = target,
                       .client = {.link = target->link,
                                  .link_options = &target->link_options,
                                  .id = skm_job_client_draw_id(),
                                  .checkpointing = cli_checkpoint_request()}};
    if (!target->serving) {
        cli_interrupt_add_hook(cancel, &self.client);
    }
    skm_status status = run(&self, job, listing, outcome, error);
    cli_progress_end();
    if (status != SKM_ERROR_UNREACHABLE && self.result == NULL) {
        skm_job_client_release(&self.client);
    }
    skm_blob_destroy(&self.result);
    if (!target->serving) {
        cli_interrupt_remove_hook(cancel, &self.client);
    }
    return status;
}
