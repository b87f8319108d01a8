#include <stdio.h>

#include "cli/job/control.h"
#include "cli/options/connect.h"
#include "cli/output/jobs.h"

static skm_status list(const cli_args *args, skm_link *link, skm_error *error) {
    if (cli_operand_count(args) != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "jobs takes no operand; for one job, use `wait ID`");
    }
    const Skm__ControlReply *reply = NULL;
    SKM_TRY(skm_control_list(link, &reply, error));
    if (cli_given(args, "json")) {
        for (size_t i = 0; i < reply->n_jobs; i++) {
            SKM_TRY(cli_print_job_json(reply->jobs[i], error));
        }
    } else if (reply->n_jobs == 0) {
        printf("no jobs\n");
    } else {
        cli_print_jobs(reply->jobs, reply->n_jobs);
    }
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    return cli_with_coordinator(args, list, error);
}

const cli_command cli_jobs_command = {
    .name = "jobs",
    .rank = 170,
    .synopsis = "",
    .summary = "list the coordinator's jobs, and the last 100 that ended",
    .description =
        "Lists the ended jobs, oldest first, and then the others in the order of their arrival. A job is "
        "waiting, running, done, failed or cancelled.\n\n"
        "The table is for people; --json gives an object on a line for each job, with its id, label, "
        "state and, if it failed or was cancelled, the cause.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"See another host's", "sketchmill jobs --connect tcp://hub:7811 --key reader.key"}, {0}},
    .run = run,
};
