/* Buffered bytes on their way to a file or to standard output. */
#ifndef SKM_CLI_OUTPUT_STREAM_H
#define SKM_CLI_OUTPUT_STREAM_H

#include "cli/output/compression.h"
#include "core/base/units.h"
#include "proto/json/writer.h"
#include "proto/os/file_io.h"

/* A format may append to `pending` by itself where there is room. */
typedef struct cli_stream {
    skm_output *output;
    bool standard;
    const cli_compression *compression; /* or NULL */
    void *compressor;
    size_t used;
    char pending[64 * SKM_KIB];
} cli_stream;

/* Opens `path` as skm_output_open does; NULL is standard output. If the reader of a pipe has gone, the
 * calls below fail with SKM_ERROR_CANCELLED, which main turns into a quiet end. */
skm_status cli_stream_open(cli_stream *stream, const char *path, skm_error *error);
/* Before the first write. */
skm_status cli_stream_compress(cli_stream *stream, const cli_compression *compression, skm_error *error);
skm_writer cli_stream_writer(cli_stream *stream);
skm_status cli_stream_flush(cli_stream *stream, skm_error *error);
/* Flushes, and puts the file in place. */
skm_status cli_stream_commit(cli_stream *stream, skm_error *error);
void cli_stream_close(cli_stream *stream);

/* "-" is standard output. */
bool cli_is_terminal(const char *path);

/* For a reply that is not rows: opens standard output, where a failure shows only at the end. */
skm_json cli_json_begin(cli_stream *stream, skm_error *error);
/* Ends the last line, closes the stream, and returns the first failure. */
skm_status cli_json_end(skm_json *json);

#endif
