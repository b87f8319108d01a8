/* Parquet, as a row of the table of output formats. */
#include <math.h>

#include "cli/output/format.h"
#include "cli/output/parquet/writer.h"

static skm_status begin(const cli_output_options *options, void **state, cli_stream *to, skm_error *error) {
    cli_parquet_options chosen = {
        .compression = options->compression != NULL ? options->compression->in_parquet : SKM_PARQUET_SNAPPY,
        .binary_keys = options->binary_keys};
    cli_parquet *writer = NULL;
    SKM_TRY(cli_parquet_begin(cli_stream_writer(to), &chosen, &writer, error));
    *state = writer;
    return SKM_OK;
}

static skm_status write_row(void *state, cli_stream *to, const cli_row *row, skm_error *error) {
    (void)to;
    uint64_t count = row->count;
    if (row->answer != NULL && (row->answer->flags & SKM_ANSWER_REAL) != 0) {
        double value = row->answer->real_value;
        if (!(value >= 0 && value < 0x1p64 && value == floor(value))) {
            return skm_fail(error, SKM_ERROR_DATA,
                            "--format parquet holds whole counts of 64 bits, and %s is none; choose another",
                            skm_real_text(value).text);
        }
        count = (uint64_t)value;
    }
    skm_error fault;
    skm_status status = cli_parquet_row(state, count, row->key, &fault);
    if (status != SKM_OK) {
        skm_error_set(error, status, "%s%s", fault.message,
                      status == SKM_ERROR_DATA ? "; --binary-keys writes keys as bytes" : "");
    }
    return status;
}

static skm_status end(void *state, cli_stream *to, skm_error *error) {
    (void)to;
    return cli_parquet_end(state, error);
}

static void release(void *state) {
    cli_parquet *writer = state;
    cli_parquet_destroy(&writer);
}

const cli_output_format cli_parquet_format = {.name = "parquet",
                                              .extensions = {".parquet", ".pq"},
                                              .binary = true,
                                              .memory = 6 * SKM_MIB,
                                              .begin = begin,
                                              .row = write_row,
                                              .end = end,
                                              .release = release};
