/* What --help prints. */
#ifndef SKM_CLI_OUTPUT_HELP_H
#define SKM_CLI_OUTPUT_HELP_H

#include <stdio.h>

#include "cli/command.h"

/* The man page opens with these too. */
extern const char cli_overview[];
extern const cli_example cli_overview_examples[];

void cli_help_overview(FILE *out);
void cli_help_command(FILE *out, const cli_command *command);

#endif
