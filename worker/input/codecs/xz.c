#include <lzma.h>

#include "worker/input/codecs/codec.h"

static skm_match match(skm_bytes start) {
    return skm_match_magic(start, "\3757zXZ\0", 6);
}

static skm_status begin_member(void *state, skm_error *error) {
    lzma_ret code = lzma_stream_decoder(state, UINT64_MAX, LZMA_TELL_UNSUPPORTED_CHECK);
    return code == LZMA_OK ? SKM_OK : skm_fail_memory(error);
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    lzma_stream *stream = state;
    stream->next_in = io->in.data;
    stream->avail_in = io->in.size;
    stream->next_out = io->out;
    stream->avail_out = io->room;
    lzma_ret code = lzma_code(stream, LZMA_RUN);
    skm_codec_moved(io, stream->avail_in, stream->avail_out);
    io->member_ended = code == LZMA_STREAM_END;
    switch (code) {
    case LZMA_OK:
    case LZMA_STREAM_END:
    case LZMA_BUF_ERROR:
        return SKM_OK;
    case LZMA_MEM_ERROR:
        return skm_fail(error, SKM_ERROR_MEMORY, "its xz window does not fit in this machine's memory");
    case LZMA_DATA_ERROR:
        return skm_fail(error, SKM_ERROR_DATA, "a block or its checksum is wrong");
    default:
        return skm_fail(error, SKM_ERROR_DATA, "a header is not valid, or is from a later xz");
    }
}

static uint64_t memory(void *state) {
    return lzma_memusage(state);
}

static void release(void *state) {
    lzma_end(state);
}

const skm_codec skm_xz_codec = {
    .name = "xz",
    .match = match,
    .shortest_magic_prefix = 3,
    .padded = true,
    .state_size = sizeof(lzma_stream),
    .begin_member = begin_member,
    .step = step,
    .memory = memory,
    .release = release,
};
