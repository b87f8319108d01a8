#include "cli/job/detach.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/output/jobs.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "proto/client/control.h"
#include "proto/client/job.h"
#include "proto/job/unicode_tables.h"

skm_status cli_detach_check(const cli_args *args, const cli_launch_plan *plan, const char *pipe,
                            skm_error *error) {
    if (!cli_given(args, "detach")) {
        return SKM_OK;
    }
    if (!plan->standing || !cli_given(args, "output") || !cli_sketch_is_named(cli_text(args, "output"))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--detach needs --launch standing and -o @NAME");
    }
    if (pipe != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s: the copy of a pipe ends with this command, so --detach needs files", pipe);
    }
    if (cli_given(args, "checkpoint")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "this command keeps --checkpoint, so it cannot --detach");
    }
    if (cli_given(args, "give-up") && !plan->node_local) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "--give-up does not apply to --detach: the job waits for a worker until it is cancelled");
    }
    return SKM_OK;
}

Skm__Detach cli_detach_draft(const cli_args *args) {
    Skm__Detach detach = SKM__DETACH__INIT;
    detach.name = (char *)cli_text(args, "output") + 1;
    return detach;
}

static bool is_settled(const Skm__JobStatus *job) {
    return job->detached || skm_job_has_ended(job);
}

static skm_status hand_over(const cli_args *args, const skm_job_client *client, Skm__JobSpec *spec,
                            skm_bytes listing, skm_error *error) {
    const Skm__JobStatus *job = NULL;
    SKM_TRY(skm_job_client_submit(client, spec, listing, (skm_bytes){0}, error));
    SKM_TRY(skm_control_await(client->link, client->id, is_settled, &job, error));
    if (!job->detached) {
        return skm_fail(error, cli_job_failure(job), "%s", job->cause);
    }
    cli_progress_end();
    if (strcmp(job->waiting_for, "a worker") == 0) {
        cli_note("the job is waiting for a worker; start one with `sketchmill worker --root DIR`");
    }
    if (cli_given(args, "json")) {
        return cli_print_job_json(job, error);
    }
    printf("%" PRIu64 "\n", job->id);
    return SKM_OK;
}

skm_status cli_submit_detached(const cli_args *args, cli_job_target *target, Skm__JobSpec *spec,
                               skm_bytes listing, skm_error *error) {
    /* A coordinator of the first release would run the job and drop its result, but it refuses this. */
    const Skm__ControlReply *jobs = NULL;
    SKM_TRY(skm_control_list(target->link, &jobs, error));
    const skm_job_client client = {
        .link = target->link, .link_options = &target->link_options, .id = skm_job_client_draw_id()};
    spec->unicode_digest = skm_job_unicode_digest(spec);
    skm_status status = hand_over(args, &client, spec, listing, error);
    if (status != SKM_OK && status != SKM_ERROR_UNREACHABLE) {
        skm_job_client_release(&client);
    }
    return status;
}
