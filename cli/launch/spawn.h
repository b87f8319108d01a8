/* The command line of a run's worker, inside its launcher's. */
#ifndef SKM_CLI_LAUNCH_SPAWN_H
#define SKM_CLI_LAUNCH_SPAWN_H

#include <limits.h>

#include "cli/launch/child.h"
#include "cli/launch/launcher.h"

/* A worker is replaced until it has died so many times in a row. A life this long ends the row. */
enum { CLI_MOST_DEATHS = 10, CLI_GOOD_LIFE_MS = 30000 };

typedef struct cli_own_program {
    char path[PATH_MAX];
} cli_own_program;

skm_status cli_find_own_program(cli_own_program *out, skm_error *error);
const char *cli_runnable_path(const cli_own_program *own);

/* Starts worker `index`, or all of them if the launcher does so. Their names will end in `#` and `serial`. */
skm_status cli_spawn(const cli_launch_settings *settings, size_t index, uint64_t serial,
                     const char *credentials, cli_child *child, skm_error *error);

/* For a launcher that was killed: gives back the machines that it asked for, as far as it can. */
void cli_release_allocation(const cli_launch_settings *settings);

#endif
