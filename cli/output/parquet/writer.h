/* Writes a result as Parquet, with the columns `key` and `count`, forward and in a few MiB of memory.
 * The bytes depend only on the rows, the options, and the releases of this program and the codec. */
#ifndef SKM_CLI_OUTPUT_PARQUET_WRITER_H
#define SKM_CLI_OUTPUT_PARQUET_WRITER_H

#include "cli/output/parquet/metadata.h"
#include "core/base/stream.h"

typedef struct cli_parquet cli_parquet;

/* After any failure the output is not a whole file, and only cli_parquet_destroy may follow. */
skm_status cli_parquet_begin(skm_writer to, const cli_parquet_options *options, cli_parquet **out,
                             skm_error *error);
skm_status cli_parquet_row(cli_parquet *writer, uint64_t count, skm_key key, skm_error *error);
skm_status cli_parquet_end(cli_parquet *writer, skm_error *error);
void cli_parquet_destroy(cli_parquet **writer);

#endif
