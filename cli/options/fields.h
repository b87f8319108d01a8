/* The options that pick the text and the weight out of a record or a row. */
#ifndef SKM_CLI_OPTIONS_FIELDS_H
#define SKM_CLI_OPTIONS_FIELDS_H

#include "cli/command.h"
#include "input.pb-c.h"

/* Release *read even after a failure. */
skm_status cli_fields_parse(const cli_args *args, Skm__ReadOptions *read, skm_error *error);
void cli_fields_release(Skm__ReadOptions *read);

/* Tells of each such option that a later one overrides. */
void cli_fields_warn(const cli_args *args);

#endif
