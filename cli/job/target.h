/* Where a run's jobs go: to a standing coordinator, or to one inside this process with workers of its own. */
#ifndef SKM_CLI_JOB_TARGET_H
#define SKM_CLI_JOB_TARGET_H

#include "cli/launch/launch.h"

/* Fill in `launch`, which the target takes over; open the rest when there is a job. */
typedef struct cli_job_target {
    cli_launch *launch;
    skm_server *server;
    skm_jobs *jobs;
    bool serving;
    skm_link_options link_options;
    skm_link *link;
} cli_job_target;

/* Does nothing if it is open. `memory` is for a coordinator of its own. */
skm_status cli_job_target_open(cli_job_target *target, const cli_args *args, uint64_t memory,
                               skm_error *error);
void cli_job_target_close(cli_job_target *target);

/* From $SKETCHMILL_SILENT_SECONDS; 0 if that is not set. */
skm_status cli_silent_ms(uint64_t *silent_ms, skm_error *error);

#endif
