/* The man page and the shell completions, written at build time from the commands' tables. */
#ifndef SKM_CLI_MANUAL_MANUAL_H
#define SKM_CLI_MANUAL_MANUAL_H

#include <stdio.h>

#include "cli/command.h"

void cli_write_man_page(FILE *out);
void cli_write_bash_completion(FILE *out);
void cli_write_zsh_completion(FILE *out);

void cli_for_each_command(FILE *out, void (*write)(FILE *out, const cli_command *command));

/* What a shell can offer as an option's value. */
typedef enum cli_completion {
    CLI_COMPLETION_NOTHING,
    CLI_COMPLETION_CHOICES,
    CLI_COMPLETION_FILES,
    CLI_COMPLETION_FOLDERS
} cli_completion;

cli_completion cli_completion_for(const cli_option *option);
/* The option's choices, with spaces between. */
void cli_write_choices(FILE *out, const cli_option *option);

/* Which operand of the command is a KIND, counting from 1; 0 if none is. */
int cli_kind_operand(const cli_command *command);
/* The kinds, with spaces between. */
void cli_write_kinds(FILE *out);

#endif
