/* NUMBER<TAB>KEY, with the key's bytes as they are. */
#include <math.h>

#include "cli/output/format.h"

static skm_status write_key(cli_stream *to, skm_key key, skm_error *error) {
    if (key.length != 0 && key.length + 1 < sizeof to->pending - to->used) {
        char *at = to->pending + to->used;
        to->used += key.length + 2;
        at[0] = '\t';
        at[key.length + 1] = '\n';
        memcpy(at + 1, key.bytes, key.length);
        return SKM_OK;
    }
    SKM_TRY(skm_write(cli_stream_writer(to), "\t", 1, error));
    SKM_TRY(skm_write(cli_stream_writer(to), key.bytes, key.length, error));
    return skm_write(cli_stream_writer(to), "\n", 1, error);
}

skm_status cli_row_write_number(cli_stream *to, const cli_row *row, skm_error *error) {
    uint64_t count = row->count;
    if (row->answer != NULL && (row->answer->flags & SKM_ANSWER_REAL) != 0) {
        const double value = row->answer->real_value;
        if (!(value < 1e15 && value == floor(value))) {
            const skm_short_text digits = skm_real_text(value);
            return skm_write(cli_stream_writer(to), digits.text, strlen(digits.text), error);
        }
        count = (uint64_t)value; /* the same digits, several times sooner */
    }
    if (sizeof to->pending - to->used <= SKM_DECIMAL_MAX) {
        SKM_TRY(cli_stream_flush(to, error));
    }
    to->used += skm_decimal_put(to->pending + to->used, count);
    return SKM_OK;
}

static skm_status write_row(void *state, cli_stream *to, const cli_row *row, skm_error *error) {
    (void)state;
    if (row->time != NULL) {
        SKM_TRY(skm_write(cli_stream_writer(to), row->time, strlen(row->time), error));
        SKM_TRY(skm_write(cli_stream_writer(to), "\t", 1, error));
    }
    SKM_TRY(cli_row_write_number(to, row, error));
    return write_key(to, row->key, error);
}

const cli_output_format cli_tsv_format = {
    .name = "tsv", .extensions = {".tsv"}, .has_times = true, .row = write_row};
