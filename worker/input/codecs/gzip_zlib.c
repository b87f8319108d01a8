/* gzip where ISA-L is missing. */
#define ZLIB_CONST
#include <zlib.h>

#include "worker/input/codecs/codec.h"

enum { GZIP_ONLY = 16, INFLATE_MEMORY = 48 * 1024 };

skm_match skm_match_gzip(skm_bytes start) {
    return skm_match_magic(start, "\x1f\x8b\x08", 3);
}

static skm_status begin_member(void *state, skm_error *error) {
    z_stream *stream = state;
    int code = stream->state == NULL ? inflateInit2(stream, MAX_WBITS + GZIP_ONLY) : inflateReset(stream);
    return code == Z_OK ? SKM_OK : skm_fail_memory(error);
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    z_stream *stream = state;
    stream->next_in = io->in.data;
    stream->avail_in = (uInt)io->in.size;
    stream->next_out = io->out;
    stream->avail_out = (uInt)io->room;
    int code = inflate(stream, Z_NO_FLUSH);
    skm_codec_moved(io, stream->avail_in, stream->avail_out);
    io->member_ended = code == Z_STREAM_END;
    if (code == Z_OK || code == Z_STREAM_END || code == Z_BUF_ERROR) {
        return SKM_OK;
    }
    if (code == Z_MEM_ERROR) {
        return skm_fail_memory(error);
    }
    const char *cause = stream->msg != NULL ? stream->msg : "it cannot be decoded";
    return skm_fail(error, SKM_ERROR_DATA, "%s",
                    strcmp(cause, "incorrect data check") == 0 ? "its checksum is wrong" : cause);
}

static uint64_t memory(void *state) {
    (void)state;
    return INFLATE_MEMORY;
}

static void release(void *state) {
    inflateEnd(state);
}

const skm_codec skm_zlib_codec = {
    .name = "gzip",
    .match = skm_match_gzip,
    .shortest_magic_prefix = 2,
    .state_size = sizeof(z_stream),
    .begin_member = begin_member,
    .step = step,
    .memory = memory,
    .release = release,
};
