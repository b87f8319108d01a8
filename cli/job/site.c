#include "cli/job/site.h"

#include <stdlib.h>

#include "cli/connect_options.h"
#include "proto/system.h"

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

static skm_status serve_here(cli_site *site, uint64_t memory, skm_error *error) {
    const cli_launch_plan *plan = cli_launch_plan_of(site->launch);
    skm_jobs_options options = {.memory = memory,
                                .tmp_dir = plan->tmp_dir,
                                .host_patience_ms = plan->give_up_ms,
                                .own_client = true,
                                .launched_workers = plan->workers,
                                .own_workers = !plan->remote};
    skm_server_options listening;
    skm_share_one_heap();
    SKM_TRY(cli_silent_ms(&options.silent_ms, error));
    SKM_TRY(cli_launch_prepare(site->launch, &listening, error));
    SKM_TRY(skm_server_new(&listening, &site->server, error));
    SKM_TRY(skm_jobs_new(&options, skm_server_host(site->server), &site->jobs, error));
    skm_server_add(site->server, skm_jobs_service(site->jobs));
    SKM_TRY(skm_server_start(site->server, error));
    site->serving = true;
    return cli_launch_start(site->launch, site->server, site->jobs, &site->link_options, error);
}

skm_status cli_site_open(cli_site *site, const cli_args *args, uint64_t memory, skm_error *error) {
    if (site->link != NULL) {
        return SKM_OK;
    }
    SKM_TRY(cli_launch_plan_of(site->launch)->standing ? cli_connect_options(args, &site->link_options, error)
                                                       : serve_here(site, memory, error));
    return skm_link_open(&site->link_options, &site->link, error);
}

static void cancel_jobs(void *jobs, uint64_t now_ms) {
    (void)now_ms;
    skm_jobs_cancel_all(jobs);
}

void cli_site_close(cli_site *site) {
    skm_link_close(&site->link);
    cli_launch_destroy(&site->launch);
    if (site->serving) {
        skm_server_visit(site->server, cancel_jobs, site->jobs);
        skm_server_stop(site->server);
    }
    skm_jobs_destroy(&site->jobs);
    skm_server_destroy(&site->server);
}
