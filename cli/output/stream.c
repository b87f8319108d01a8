#include "cli/output/stream.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/output/report.h"

bool cli_is_terminal(const char *path) {
    if (strcmp(path, "-") == 0) {
        return isatty(STDOUT_FILENO);
    }
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISCHR(facts.st_mode)) {
        return false;
    }
    const int fd = open(path, O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        return false;
    }
    const bool terminal = isatty(fd);
    close(fd);
    return terminal;
}

skm_status cli_stream_open(cli_stream *stream, const char *path, skm_error *error) {
    stream->output = NULL;
    stream->compression = NULL;
    stream->used = 0;
    stream->standard = path == NULL || strcmp(path, "-") == 0;
    return skm_output_open(stream->standard ? "-" : path, &stream->output, error);
}

skm_status cli_stream_compress(cli_stream *stream, const cli_compression *compression, skm_error *error) {
    stream->compressor = compression->create();
    if (stream->compressor == NULL) {
        return skm_fail_memory(error);
    }
    stream->compression = compression;
    return SKM_OK;
}

static skm_status write_stored(void *context, const void *bytes, size_t size, skm_error *error) {
    cli_stream *stream = context;
    if (stream->standard) {
        cli_progress_yield();
    }
    return skm_write(skm_output_writer(stream->output), bytes, size, error);
}

static skm_status write_compressed(cli_stream *stream, skm_bytes bytes, bool last, skm_error *error) {
    return stream->compression->write(stream->compressor, bytes, last, (skm_writer){write_stored, stream},
                                      error);
}

static skm_status write_through(cli_stream *stream, const void *bytes, size_t size, skm_error *error) {
    return stream->compression != NULL ? write_compressed(stream, (skm_bytes){bytes, size}, false, error)
                                       : write_stored(stream, bytes, size, error);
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
    SKM_TRY(stream->compression != NULL ? write_compressed(stream, (skm_bytes){0}, true, error) : SKM_OK);
    return skm_output_commit(stream->output, false, error);
}

void cli_stream_close(cli_stream *stream) {
    if (stream->compression != NULL) {
        stream->compression->destroy(stream->compressor);
        stream->compression = NULL;
    }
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
