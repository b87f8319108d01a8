/* The rows of a result, in any output format. */
#ifndef SKM_CLI_OUTPUT_ROWS_H
#define SKM_CLI_OUTPUT_ROWS_H

#include "cli/output/options.h"

typedef struct cli_rows cli_rows;

/* As the options of cli_output_group ask. `path` is as for cli_stream_open. */
skm_status cli_rows_open(const cli_args *args, const char *path, cli_rows **out, skm_error *error);
skm_status cli_rows_open_as(const cli_output_options *options, const char *path, cli_rows **out,
                            skm_error *error);
/* What the format and the compression will take. */
uint64_t cli_rows_memory(const cli_rows *rows);
skm_status cli_rows_write(cli_rows *rows, const cli_row *row, skm_error *error);
/* A compressor or a binary format still holds rows back, so that its bytes do not depend on timing. */
skm_status cli_rows_flush(cli_rows *rows, skm_error *error);
/* Ends the format, and puts the file in place. */
skm_status cli_rows_commit(cli_rows *rows, skm_error *error);
void cli_rows_destroy(cli_rows **rows);

#endif
