#include <inttypes.h>

#include "cli/job/control.h"
#include "cli/options/connect.h"
#include "cli/output/jobs.h"
#include "cli/output/report.h"

static bool show_until_ended(const Skm__JobStatus *job) {
    if (!skm_job_has_ended(job)) {
        cli_progress(job->stage, job->done_bytes, job->total_bytes);
    }
    return skm_job_has_ended(job);
}

static skm_status await_end(const cli_args *args, skm_link *link, skm_error *error) {
    uint64_t id = 0;
    const Skm__JobStatus *job = NULL;
    SKM_TRY(cli_job_id_operand(args, &id, error));
    SKM_TRY(skm_control_look_up(link, id, &job, error));
    if (!cli_given(args, "timeout")) {
        skm_link_set_timeout(link, 0);
    }
    if (*job->waiting_for != '\0' && !cli_given(args, "quiet")) {
        cli_warn("job %" PRIu64 " is waiting for %s", id, job->waiting_for);
    }
    SKM_TRY(skm_control_await(link, id, show_until_ended, &job, error));
    cli_progress_end();
    for (size_t i = 0; i < job->n_notices; i++) {
        cli_warn("%s", job->notices[i]);
    }
    SKM_TRY(cli_given(args, "json") ? cli_print_job_json(job, error) : SKM_OK);
    if (job->status == SKM_OK) {
        return SKM_OK;
    }
    return skm_fail(error, cli_job_failure(job), "job %" PRIu64 " %s: %s", id,
                    job->status == SKM_ERROR_CANCELLED ? "was cancelled" : "failed", job->cause);
}

static skm_status run(const cli_args *args, skm_error *error) {
    return cli_with_coordinator(args, await_end, error);
}

const cli_command cli_wait_command = {
    .name = "wait",
    .rank = 171,
    .synopsis = "ID",
    .summary = "wait for a job to end, and exit as it did",
    .description =
        "Exits with 0 once the job is done, and with its cause if it failed or was cancelled. The result of "
        "a detached job is stored by then. Interrupting this command leaves the job running.\n\n"
        "Once the coordinator has answered, this waits through its restarts, for as long as --timeout "
        "allows if that is given. --json prints the job as `jobs --json` does.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Wait for the job whose id --detach printed", "sketchmill wait 4817266150393021"}, {0}},
    .run = run,
};
