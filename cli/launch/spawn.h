/* The command line of a run's worker, inside its launcher's. */
#ifndef SKM_CLI_LAUNCH_SPAWN_H
#define SKM_CLI_LAUNCH_SPAWN_H

#include "cli/launch/child.h"
#include "cli/launch/launcher.h"

/* Starts worker `index`, or all of them if the launcher does so. Their names will end in `#` and `serial`. */
skm_status cli_spawn(const cli_launch_settings *settings, size_t index, uint64_t serial, const char *ticket,
                     cli_child *child, skm_error *error);

#endif
