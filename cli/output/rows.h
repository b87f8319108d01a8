/* The rows of a result, in any output format. */
#ifndef SKM_CLI_OUTPUT_ROWS_H
#define SKM_CLI_OUTPUT_ROWS_H

#include "cli/command.h"
#include "cli/output/format.h"

typedef struct cli_rows cli_rows;

/* `path` is as for cli_stream_open. `format` is a name from the table in rows.c. */
skm_status cli_rows_open(const char *path, const char *format, cli_rows **out, skm_error *error);
skm_status cli_rows_write(cli_rows *rows, const cli_row *row, skm_error *error);
skm_status cli_rows_flush(cli_rows *rows, skm_error *error);
/* Ends the format, and puts the file in place. */
skm_status cli_rows_commit(cli_rows *rows, skm_error *error);
void cli_rows_destroy(cli_rows **rows);

/* The format that a command's options ask for. */
const char *cli_rows_format(const cli_args *args);

#endif
