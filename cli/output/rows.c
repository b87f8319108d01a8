#include "cli/output/rows.h"

#include <stdlib.h>

struct cli_rows {
    cli_output_options options;
    void *state;
    cli_stream stream;
};

static skm_status begin(cli_rows *rows, const char *path, skm_error *error) {
    const cli_output_format *format = rows->options.format;
    SKM_TRY(cli_stream_open(&rows->stream, path, error));
    if (rows->options.compression != NULL && !format->binary) {
        SKM_TRY(cli_stream_compress(&rows->stream, rows->options.compression, error));
    }
    return format->begin != NULL ? format->begin(&rows->options, &rows->state, &rows->stream, error) : SKM_OK;
}

skm_status cli_rows_open_as(const cli_output_options *options, const char *path, cli_rows **out,
                            skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->options = *options;
    skm_status status = begin(*out, path, error);
    if (status != SKM_OK) {
        cli_rows_destroy(out);
    }
    return status;
}

skm_status cli_rows_open(const cli_args *args, const char *path, cli_rows **out, skm_error *error) {
    cli_output_options options;
    SKM_TRY(cli_output_options_parse(args, path, &options, error));
    return cli_rows_open_as(&options, path, out, error);
}

uint64_t cli_rows_memory(const cli_rows *rows) {
    const cli_compression *compression = rows->options.compression;
    return rows->options.format->memory + (compression != NULL ? compression->memory : 0);
}

skm_status cli_rows_write(cli_rows *rows, const cli_row *row, skm_error *error) {
    return rows->options.format->row(rows->state, &rows->stream, row, error);
}

skm_status cli_rows_flush(cli_rows *rows, skm_error *error) {
    return cli_stream_flush(&rows->stream, error);
}

skm_status cli_rows_commit(cli_rows *rows, skm_error *error) {
    const cli_output_format *format = rows->options.format;
    SKM_TRY(format->end != NULL ? format->end(rows->state, &rows->stream, error) : SKM_OK);
    return cli_stream_commit(&rows->stream, error);
}

void cli_rows_destroy(cli_rows **rows) {
    if (*rows != NULL) {
        if ((*rows)->state != NULL) {
            (*rows)->options.format->release((*rows)->state);
        }
        cli_stream_close(&(*rows)->stream);
        free(*rows);
        *rows = NULL;
    }
}
