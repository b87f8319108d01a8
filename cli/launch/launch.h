/* Starting, watching and ending the workers of one run. */
#ifndef SKM_CLI_LAUNCH_LAUNCH_H
#define SKM_CLI_LAUNCH_LAUNCH_H

#include "cli/command.h"
#include "cli/launch/plan.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/server/server.h"
#include "proto/transport/link.h"

/* --workers, --threads, --memory, --tmp, --launch, --hosts, --node-local and the launchers' own options. */
extern const cli_option_group cli_running_group;

typedef struct cli_launch cli_launch;

/* Checks the options and starts nothing. */
skm_status cli_launch_new(const cli_args *args, cli_launch **out, skm_error *error);
const cli_launch_plan *cli_launch_plan_of(const cli_launch *launch);

/* If any path is in S3, workers on other hosts will be given the user's keys. */
void cli_launch_note_paths(cli_launch *launch, const char *const *paths, size_t count);

/* Says where the run's coordinator is to listen, and makes the run's keys if it needs any. */
skm_status cli_launch_prepare(cli_launch *launch, skm_server_options *out, skm_error *error);

/* Starts the workers for a running server, and says how this process reaches it as a client. Remote
 * workers get a while to report first; with node_local, it returns only when every host has. Call this and
 * cli_launch_watch from one thread, whose end also ends the workers. */
skm_status cli_launch_start(cli_launch *launch, skm_server *server, skm_jobs *jobs, skm_link_options *out,
                            skm_error *error);

/* Call about ten times a second. Replaces workers that died, and local ones that hung, and fails when workers
 * cannot start or none is left. */
skm_status cli_launch_watch(cli_launch *launch, skm_error *error);

/* Ends the workers. Call it before the server stops. */
void cli_launch_destroy(cli_launch **launch);

#endif
