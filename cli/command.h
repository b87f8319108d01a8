/* Commands and their options. Help, the man page and completions are all made from these tables.
 * A file NAME.c under cli/commands/ defines `const cli_command cli_NAME_command`; the build finds it. */
#ifndef SKM_CLI_COMMAND_H
#define SKM_CLI_COMMAND_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/error.h"

typedef struct cli_option {
    const char *name;  /* without dashes */
    char letter;       /* or 0 */
    const char *value; /* NULL for a flag; else "FILE", "DIR", "N", ... or choices, as "stop|skip" */
    const char *help;  /* NULL hides an option that only sketchmill itself passes */
} cli_option;

typedef struct cli_option_group {
    const char *title;
    const cli_option *options; /* ends with {0} */
} cli_option_group;

typedef struct cli_example {
    const char *purpose;
    const char *line;
} cli_example;

typedef struct cli_args cli_args;

typedef struct cli_command {
    const char *name;
    int rank;             /* its place in lists: below 100 for files, from 100 for the service */
    const char *synopsis; /* what follows the name */
    const char *summary;  /* one line; NULL hides the command */
    const char *description;
    const cli_option_group *const *groups; /* ends with NULL; --json, --quiet and --help are implied */
    const cli_example *examples;           /* ends with {0} */
    /* main prints the error, and exits with 2 for SKM_ERROR_ARGUMENT and with 1 for any other. */
    skm_status (*run)(const cli_args *args, skm_error *error);
} cli_command;

size_t cli_operand_count(const cli_args *args);
const char *const *cli_operands(const cli_args *args);

/* An option that the command does not have counts as not given. */
bool cli_given(const cli_args *args, const char *name);
/* The last value given, or NULL. */
const char *cli_text(const cli_args *args, const char *name);
/* Each value of an option that may be repeated, then NULL. */
const char *cli_text_at(const cli_args *args, const char *name, size_t index);

/* These leave *value alone when the option is not given, and name the option when they fail. */
/* 50000, 5e4 or 50k; exact over all 64 bits. */
skm_status cli_count(const cli_args *args, const char *name, uint64_t least, uint64_t most, uint64_t *value,
                     skm_error *error);
/* 4096, 64M or 1.5G, in powers of 1024. */
skm_status cli_size(const cli_args *args, const char *name, uint64_t *value, skm_error *error);
/* Any finite number. */
skm_status cli_real(const cli_args *args, const char *name, double *value, skm_error *error);
/* A positive number of seconds. */
skm_status cli_duration(const cli_args *args, const char *name, uint64_t *milliseconds, skm_error *error);
/* The index among the option's choices. */
skm_status cli_choice(const cli_args *args, const char *name, int *value, skm_error *error);

#endif
