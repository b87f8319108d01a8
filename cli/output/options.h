/* From --format and its fellows to a row of the table of output formats. */
#ifndef SKM_CLI_OUTPUT_OPTIONS_H
#define SKM_CLI_OUTPUT_OPTIONS_H

#include "cli/command.h"
#include "cli/output/format.h"

extern const cli_option_group cli_output_group;

/* For rows that go to `path`, which is as for cli_stream_open. Refuses options that contradict each other or
 * the place, and gives a notice if its name suggests other ones. */
skm_status cli_output_options_parse(const cli_args *args, const char *path, cli_output_options *out,
                                    skm_error *error);

/* For a result that goes to the coordinator as `name`, where no option of the group applies. */
skm_status cli_output_options_refuse(const cli_args *args, const char *name, skm_error *error);

#endif
