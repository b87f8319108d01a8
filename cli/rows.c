#include "cli/rows.h"

#include <stdlib.h>

#include "cli/report.h"
#include "core/json.h"
#include "core/units.h"
#include "proto/file_io.h"

struct cli_rows {
    skm_output *output;
    bool json;
    bool standard;
    size_t used;
    char pending[64 * SKM_KIB];
};

skm_status cli_rows_open(const char *path, bool json, cli_rows **out, skm_error *error) {
    cli_rows *rows = *out = calloc(1, sizeof *rows);
    if (rows == NULL) {
        return skm_fail_memory(error);
    }
    rows->json = json;
    rows->standard = path == NULL || strcmp(path, "-") == 0;
    skm_status status = skm_output_open(rows->standard ? "-" : path, &rows->output, error);
    if (status != SKM_OK) {
        cli_rows_destroy(out);
    }
    return status;
}

static skm_status write_through(cli_rows *rows, const void *bytes, size_t size, skm_error *error) {
    if (rows->standard) {
        cli_progress_yield();
    }
    return skm_write(skm_output_writer(rows->output), bytes, size, error);
}

skm_status cli_rows_flush(cli_rows *rows, skm_error *error) {
    size_t size = rows->used;
    rows->used = 0;
    return size == 0 ? SKM_OK : write_through(rows, rows->pending, size, error);
}

static skm_status write_rows(void *context, const void *bytes, size_t size, skm_error *error) {
    cli_rows *rows = context;
    if (size > sizeof rows->pending - rows->used) {
        SKM_TRY(cli_rows_flush(rows, error));
        if (size > sizeof rows->pending) {
            return write_through(rows, bytes, size, error);
        }
    }
    if (size != 0) {
        memcpy(rows->pending + rows->used, bytes, size);
        rows->used += size;
    }
    return SKM_OK;
}

skm_writer cli_rows_writer(cli_rows *rows) {
    return (skm_writer){write_rows, rows};
}

static skm_status write_json_row(cli_rows *rows, uint64_t count, skm_key key, skm_error *error) {
    skm_json json = {.to = cli_rows_writer(rows), .error = error};
    skm_json_begin_object(&json, NULL);
    skm_json_key(&json, key);
    skm_json_count(&json, "count", count);
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}

skm_status cli_rows_count(cli_rows *rows, uint64_t count, skm_key key, skm_error *error) {
    if (rows->json) {
        return write_json_row(rows, count, key, error);
    }
    if (sizeof rows->pending - rows->used <= SKM_DECIMAL_MAX) {
        SKM_TRY(cli_rows_flush(rows, error));
    }
    rows->used += skm_decimal_put(rows->pending + rows->used, count);
    rows->pending[rows->used++] = '\t';
    if (key.length != 0 && key.length < sizeof rows->pending - rows->used) {
        memcpy(rows->pending + rows->used, key.bytes, key.length);
        rows->used += key.length;
        rows->pending[rows->used++] = '\n';
        return SKM_OK;
    }
    SKM_TRY(write_rows(rows, key.bytes, key.length, error));
    return write_rows(rows, "\n", 1, error);
}

skm_status cli_rows_commit(cli_rows *rows, skm_error *error) {
    SKM_TRY(cli_rows_flush(rows, error));
    return skm_output_commit(rows->output, false, error);
}

void cli_rows_destroy(cli_rows **rows) {
    if (*rows != NULL) {
        skm_output_destroy(&(*rows)->output);
        free(*rows);
        *rows = NULL;
    }
}
