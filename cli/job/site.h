/* Where a run's jobs go: to a standing coordinator, or to one inside this process with workers of its own. */
#ifndef SKM_CLI_JOB_SITE_H
#define SKM_CLI_JOB_SITE_H

#include "cli/launch/launch.h"

/* Fill in `launch`, which the site takes over; open the rest when there is a job. */
typedef struct cli_site {
    cli_launch *launch;
    skm_server *server;
    skm_jobs *jobs;
    bool serving;
    skm_link_options link_options;
    skm_link *link;
} cli_site;

/* Does nothing if it is open. `memory` is for a coordinator of its own. */
skm_status cli_site_open(cli_site *site, const cli_args *args, uint64_t memory, skm_error *error);
void cli_site_close(cli_site *site);

/* From $SKETCHMILL_SILENT_SECONDS; 0 if that is not set. */
skm_status cli_silent_ms(uint64_t *silent_ms, skm_error *error);

#endif
