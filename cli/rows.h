/* Results as `NUMBER<TAB>KEY` or as JSON Lines, buffered. */
#ifndef SKM_CLI_ROWS_H
#define SKM_CLI_ROWS_H

#include <stdbool.h>

#include "core/stream.h"

typedef struct cli_rows cli_rows;

/* Opens `path` as skm_output_open does; NULL is standard output. If the reader of a pipe has gone, the
 * calls below fail with SKM_ERROR_CANCELLED, which main turns into a quiet end. */
skm_status cli_rows_open(const char *path, bool json, cli_rows **out, skm_error *error);

/* A row of `threshold`: `count` and `key`. */
skm_status cli_rows_count(cli_rows *rows, uint64_t count, skm_key key, skm_error *error);

/* For lines of any other shape; see core/json.h. */
skm_writer cli_rows_writer(cli_rows *rows);

skm_status cli_rows_flush(cli_rows *rows, skm_error *error);
/* Flushes, and puts the file in place. */
skm_status cli_rows_commit(cli_rows *rows, skm_error *error);
void cli_rows_destroy(cli_rows **rows);

#endif
