#include <inttypes.h>

#include "cli/job/control.h"
#include "cli/options/connect.h"
#include "cli/output/jobs.h"

static skm_status cancel(const cli_args *args, skm_link *link, skm_error *error) {
    uint64_t id = 0;
    const Skm__JobStatus *job = NULL;
    SKM_TRY(cli_job_id_operand(args, &id, error));
    SKM_TRY(skm_control_cancel(link, id, error));
    SKM_TRY(skm_control_await(link, id, skm_job_has_ended, &job, error));
    if (job->status != SKM_ERROR_CANCELLED) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "job %" PRIu64 " has already ended: %s", id, job->state);
    }
    return cli_given(args, "json") ? cli_print_job_json(job, error) : SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    return cli_with_coordinator(args, cancel, error);
}

const cli_command cli_cancel_command = {
    .name = "cancel",
    .rank = 172,
    .synopsis = "ID",
    .summary = "end a job that waits or runs",
    .description =
        "Exits with 0 once the job is cancelled for good, also if it was before. Nothing of it is stored, and "
        "a client that still waits for it fails. A job that is done or has failed is an error. "
        "It takes a writer's key.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples =
        (const cli_example[]){{"End a job that `jobs` lists", "sketchmill cancel 4817266150393021"}, {0}},
    .run = run,
};
