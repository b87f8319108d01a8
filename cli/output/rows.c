#include "cli/output/rows.h"

#include <stdlib.h>

static const cli_output_format *const formats[] = {&cli_tsv_format, &cli_json_lines_format};

struct cli_rows {
    const cli_output_format *format;
    void *state;
    cli_stream stream;
};

const char *cli_rows_format(const cli_args *args) {
    return cli_given(args, "json") ? "jsonl" : "tsv";
}

static skm_status begin(cli_rows *rows, const char *path, const char *format, skm_error *error) {
    for (size_t i = 0; i < SKM_LENGTH(formats); i++) {
        if (strcmp(formats[i]->name, format) == 0) {
            rows->format = formats[i];
            SKM_TRY(cli_stream_open(&rows->stream, path, error));
            return formats[i]->begin != NULL ? formats[i]->begin(&rows->state, &rows->stream, error) : SKM_OK;
        }
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "'%s' is not an output format", format);
}

skm_status cli_rows_open(const char *path, const char *format, cli_rows **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    skm_status status = *out != NULL ? begin(*out, path, format, error) : skm_fail_memory(error);
    if (status != SKM_OK) {
        cli_rows_destroy(out);
    }
    return status;
}

skm_status cli_rows_write(cli_rows *rows, const cli_row *row, skm_error *error) {
    return rows->format->row(rows->state, &rows->stream, row, error);
}

skm_status cli_rows_flush(cli_rows *rows, skm_error *error) {
    return cli_stream_flush(&rows->stream, error);
}

skm_status cli_rows_commit(cli_rows *rows, skm_error *error) {
    SKM_TRY(rows->format->end != NULL ? rows->format->end(rows->state, &rows->stream, error) : SKM_OK);
    return cli_stream_commit(&rows->stream, error);
}

void cli_rows_destroy(cli_rows **rows) {
    if (*rows != NULL) {
        if ((*rows)->state != NULL) {
            (*rows)->format->release((*rows)->state);
        }
        cli_stream_close(&(*rows)->stream);
        free(*rows);
        *rows = NULL;
    }
}
