/* What the commands for named sketches share. */
#ifndef SKM_CLI_SKETCH_NAMED_COMMANDS_H
#define SKM_CLI_SKETCH_NAMED_COMMANDS_H

#include "cli/command.h"
#include "proto/client/client.h"
#include "proto/json/writer.h"

/* The first operand without its @. */
skm_status cli_named_operand(const cli_args *args, const char **name, skm_error *error);

/* Reads cli_connect_group. */
skm_status cli_named_connect(const cli_args *args, skm_client **out, skm_error *error);

/* Under --json, writes one object on standard output: `name`, then the members that `write` adds. */
skm_status cli_named_result(const cli_args *args, const char *name,
                            void (*write)(skm_json *json, const void *context), const void *context,
                            skm_error *error);

#endif
