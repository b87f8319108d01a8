/* Every command in cli/commands/. */
#ifndef SKM_CLI_REGISTRY_H
#define SKM_CLI_REGISTRY_H

#include "cli/command.h"

enum { CLI_FIRST_SERVICE_RANK = 100 };

/* The commands that are not hidden, by rank, then NULL. */
const cli_command *cli_command_at(size_t index);

/* Finds hidden commands too. The error suggests a name. */
skm_status cli_command_find(const char *name, const cli_command **out, skm_error *error);

#endif
