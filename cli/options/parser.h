/* Reading a command line by a command's tables. Options may stand anywhere before `--`. A long option is
 * never abbreviated, so that adding one cannot break a script. */
#ifndef SKM_CLI_OPTIONS_PARSER_H
#define SKM_CLI_OPTIONS_PARSER_H

#include "cli/command.h"

/* `words` follow the command's name, and are borrowed. Destroy *out even after a failure. */
skm_status cli_args_parse(const cli_command *command, size_t count, const char *const *words, cli_args **out,
                          skm_error *error);
void cli_args_destroy(cli_args **args);

const cli_command *cli_args_command(const cli_args *args);

/* The command's groups, then that of the implied options, then NULL. */
const cli_option_group *cli_group_at(const cli_command *command, size_t index);
/* The options of all those groups, hidden ones too, then NULL. */
const cli_option *cli_option_at(const cli_command *command, size_t index);

bool cli_option_has_choices(const cli_option *option);

/* The option's entry if it was given, else NULL. */
const cli_option *cli_given_option(const cli_args *args, const char *name);

/* The index of `text` in a list such as "stop|skip", or an error that calls it `label`. */
skm_status cli_match_choice(const char *label, const char *choices, const char *text, int *index,
                            skm_error *error);

#endif
