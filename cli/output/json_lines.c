/* One JSON object a row, with whatever bounds the row has. */
#include "cli/output/format.h"
#include "proto/json/sketch.h"

static skm_status write_row(void *state, cli_stream *to, const cli_row *row, skm_error *error) {
    (void)state;
    skm_json json = {.to = cli_stream_writer(to), .error = error};
    if (row->answer != NULL) {
        skm_json_answer_at(&json, row->time, row->key, row->answer);
    } else if (row->bounds != NULL) {
        skm_json_top_row(&json, row->bounds);
    } else {
        skm_json_begin_object(&json, NULL);
        skm_json_key(&json, row->key);
        skm_json_count(&json, "count", row->count);
        skm_json_end_object(&json);
    }
    return skm_json_end_line(&json);
}

const cli_output_format cli_json_lines_format = {
    .name = "jsonl", .extensions = {".jsonl", ".ndjson", ".json"}, .has_times = true, .row = write_row};
