#include "cli/job/target.h"

#include <stdlib.h>

#include "cli/job/owner_host.h"
#include "cli/options/connect.h"
#include "proto/os/system.h"

skm_status cli_silent_ms(uint64_t *silent_ms, skm_error *error) {
    const char *text = getenv("SKETCHMILL_SILENT_SECONDS");
    *silent_ms = 0;
    if (text == NULL || *text == '\0') {
        return SKM_OK;
    }
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (*end != '\0' || !(seconds >= 1 && seconds <= 86400)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "SKETCHMILL_SILENT_SECONDS must be from 1 to 86400, not \"%s\"", text);
    }
    *silent_ms = (uint64_t)(seconds * 1000);
    return SKM_OK;
}

static skm_status serve_here(cli_job_target *target, uint64_t memory, skm_error *error) {
    const cli_launch_plan *plan = cli_launch_plan_of(target->launch);
    skm_jobs_options options = {.memory = memory,
                                .tmp_dir = plan->tmp_dir,
                                .host_patience_ms = plan->give_up_ms,
                                .own_client = true,
                                .most_owners = cli_most_owners_served(),
                                .launched_workers = plan->workers,
                                .own_workers = !plan->remote};
    skm_server_options listening;
    skm_share_one_heap();
    SKM_TRY(cli_silent_ms(&options.silent_ms, error));
    SKM_TRY(cli_launch_prepare(target->launch, &listening, error));
    SKM_TRY(skm_server_new(&listening, &target->server, error));
    SKM_TRY(skm_jobs_new(&options, skm_server_io(target->server), &target->jobs, error));
    skm_server_add(target->server, skm_jobs_service(target->jobs));
    SKM_TRY(skm_server_start(target->server, error));
    target->serving = true;
    return cli_launch_start(target->launch, target->server, target->jobs, &target->link_options, error);
}

skm_status cli_job_target_open(cli_job_target *target, const cli_args *args, uint64_t memory,
                               skm_error *error) {
    if (target->link != NULL) {
        return SKM_OK;
    }
    SKM_TRY(cli_launch_plan_of(target->launch)->standing
                ? cli_connect_options(args, &target->link_options, error)
                : serve_here(target, memory, error));
    return skm_link_open(&target->link_options, &target->link, error);
}

static void cancel_jobs(void *jobs, uint64_t now_ms) {
    (void)now_ms;
    skm_jobs_cancel_all(jobs);
}

void cli_job_target_close(cli_job_target *target) {
    skm_link_close(&target->link);
    cli_launch_destroy(&target->launch);
    if (target->serving) {
        skm_server_visit(target->server, cancel_jobs, target->jobs);
        skm_server_stop(target->server);
    }
    skm_jobs_destroy(&target->jobs);
    skm_server_destroy(&target->server);
}
