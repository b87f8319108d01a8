/* KEY<TAB>NUMBER, with the key's bytes as they are. */
#include "cli/output/format.h"

static skm_status write_row(void *state, cli_stream *to, const cli_row *row, skm_error *error) {
    (void)state;
    SKM_TRY(skm_write(cli_stream_writer(to), row->key.bytes, row->key.length, error));
    SKM_TRY(skm_write(cli_stream_writer(to), "\t", 1, error));
    SKM_TRY(cli_row_write_number(to, row, error));
    return skm_write(cli_stream_writer(to), "\n", 1, error);
}

const cli_output_format cli_key_first_format = {.name = "key-first", .row = write_row};
