/* Keeps a run's workers going. Each process that it starts has a slot, which it fills again when the process
 * ends. A worker's name ends in `#` and the number of the start that made it, which ties the two together. */
#ifndef SKM_CLI_LAUNCH_SUPERVISOR_H
#define SKM_CLI_LAUNCH_SUPERVISOR_H

#include "cli/launch/launcher.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/server/server.h"

typedef struct cli_supervisor cli_supervisor;

/* Borrows its arguments, and starts nothing before the first watch. */
skm_status cli_supervisor_new(const cli_launch_settings *settings, const char *credentials,
                              skm_server *server, skm_jobs *jobs, cli_supervisor **out, skm_error *error);

/* Starts what is due, deals with what has ended or hung, and fails if the run cannot go on. */
skm_status cli_supervisor_watch(cli_supervisor *self, skm_error *error);

/* Whether the job may begin, as of the last watch. */
bool cli_supervisor_is_ready(const cli_supervisor *supervisor);

/* Ends every process. */
void cli_supervisor_destroy(cli_supervisor **supervisor);

#endif
