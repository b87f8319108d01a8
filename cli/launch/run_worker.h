/* The `worker` command as a run starts it. Its failure goes to standard output, from where the client quotes
 * it. */
#ifndef SKM_CLI_LAUNCH_RUN_WORKER_H
#define SKM_CLI_LAUNCH_RUN_WORKER_H

#include "cli/command.h"
#include "worker/job/worker.h"

_Noreturn void cli_work_for_run(const cli_args *args, skm_worker_options options);

#endif
