/* --include and --exclude. */
#ifndef SKM_CLI_OPTIONS_PATTERNS_H
#define SKM_CLI_OPTIONS_PATTERNS_H

#include "cli/command.h"
#include "input.pb-c.h"

/* The patterns are borrowed from `args`. Release them even after a failure. */
skm_status cli_patterns_parse(const cli_args *args, Skm__ReadOptions *read, skm_error *error);
void cli_patterns_release(Skm__ReadOptions *read);

#endif
