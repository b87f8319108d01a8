#include "cli/output/stream.h"

#include "cli/output/report.h"

skm_status cli_stream_open(cli_stream *stream, const char *path, skm_error *error) {
    stream->output = NULL;
    stream->used = 0;
    stream->standard = path == NULL || strcmp(path, "-") == 0;
    return skm_output_open(stream->standard ? "-" : path, &stream->output, error);
}

static skm_status write_through(cli_stream *stream, const void *bytes, size_t size, skm_error *error) {
    if (stream->standard) {
        cli_progress_yield();
    }
    return skm_write(skm_output_writer(stream->output), bytes, size, error);
}

skm_status cli_stream_flush(cli_stream *stream, skm_error *error) {
    size_t size = stream->used;
    stream->used = 0;
    return size == 0 ? SKM_OK : write_through(stream, stream->pending, size, error);
}

static skm_status write_buffered(void *context, const void *bytes, size_t size, skm_error *error) {
    cli_stream *stream = context;
    if (size > sizeof stream->pending - stream->used) {
        SKM_TRY(cli_stream_flush(stream, error));
        if (size > sizeof stream->pending) {
            return write_through(stream, bytes, size, error);
        }
    }
    if (size != 0) {
        memcpy(stream->pending + stream->used, bytes, size);
        stream->used += size;
    }
    return SKM_OK;
}

skm_writer cli_stream_writer(cli_stream *stream) {
    return (skm_writer){write_buffered, stream};
}

skm_status cli_stream_commit(cli_stream *stream, skm_error *error) {
    SKM_TRY(cli_stream_flush(stream, error));
    return skm_output_commit(stream->output, false, error);
}

void cli_stream_close(cli_stream *stream) {
    skm_output_destroy(&stream->output);
}

skm_json cli_json_begin(cli_stream *stream, skm_error *error) {
    return (skm_json){
        .to = cli_stream_writer(stream), .error = error, .status = cli_stream_open(stream, NULL, error)};
}

skm_status cli_json_end(skm_json *json) {
    cli_stream *stream = json->to.context;
    skm_status status =
        skm_json_end_line(json) == SKM_OK ? cli_stream_commit(stream, json->error) : json->status;
    cli_stream_close(stream);
    return status;
}
