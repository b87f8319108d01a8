/* From --format and its fellows to a row of the table of output formats. */
#ifndef SKM_CLI_OUTPUT_OPTIONS_H
#define SKM_CLI_OUTPUT_OPTIONS_H

#include "cli/command.h"
#include "cli/output/format.h"

extern const cli_option_group cli_output_group;

/* Its parts, for a command that has further formats. */
#define CLI_ROW_FORMATS "tsv|jsonl|key-first|parquet"
/* clang-format off */
#define CLI_ROW_FORMAT_OPTIONS                                                                               \
    {"compress", 0, "gzip|zstd", "compress the rows; in Parquet, the pages (default snappy)"},               \
    {"binary-keys", 0, NULL, "parquet: keys are bytes, and need not be UTF-8"}
/* clang-format on */

/* For rows that go to `path`, which is as for cli_stream_open. Refuses options that contradict each other or
 * the place, and gives a notice if its name suggests other ones. */
skm_status cli_output_options_parse(const cli_args *args, const char *path, cli_output_options *out,
                                    skm_error *error);

/* The same, for a --format that writes a sketch. */
skm_status cli_output_options_for_sketch(const cli_args *args, const char *path, skm_error *error);

/* For a result that goes to the coordinator as `name`, where no option of the group applies. */
skm_status cli_output_options_refuse(const cli_args *args, const char *name, skm_error *error);

#endif
