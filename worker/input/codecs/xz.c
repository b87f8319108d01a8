#include <lzma.h>
#include <stdlib.h>

#include "worker/input/codecs/codec.h"

static skm_match match(skm_bytes start) {
    return skm_match_magic(start, "\3757zXZ\0", 6);
}

static skm_status begin_member(void *state, skm_error *error) {
    lzma_ret code = lzma_stream_decoder(state, UINT64_MAX, LZMA_TELL_UNSUPPORTED_CHECK);
    return code == LZMA_OK ? SKM_OK : skm_fail_memory(error);
}

static skm_status status_of(lzma_ret code, skm_error *error) {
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

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    lzma_stream *stream = state;
    stream->next_in = io->in.data;
    stream->avail_in = io->in.size;
    stream->next_out = io->out;
    stream->avail_out = io->room;
    lzma_ret code = lzma_code(stream, LZMA_RUN);
    skm_codec_moved(io, stream->avail_in, stream->avail_out);
    io->member_ended = code == LZMA_STREAM_END;
    return status_of(code, error);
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

/* The first member is a stream's header, and each further one is a block of that stream. */
typedef struct blocks {
    lzma_stream stream;
    lzma_block block;
    lzma_stream_flags flags;
    bool has_flags;
    uint64_t memory;
    size_t header_size; /* 0 until its first byte has come */
    size_t held;
    uint8_t header[LZMA_BLOCK_HEADER_SIZE_MAX];
} blocks;

static skm_match match_any(skm_bytes start) {
    (void)start;
    return SKM_MATCH_YES;
}

static skm_status begin_block(void *state, skm_error *error) {
    (void)error;
    blocks *self = state;
    self->header_size = self->held = 0;
    return SKM_OK;
}

static lzma_ret start_block_decoder(blocks *self) {
    lzma_filter filters[LZMA_FILTERS_MAX + 1];
    self->block = (lzma_block){
        .header_size = (uint32_t)self->header_size, .check = self->flags.check, .filters = filters};
    lzma_ret code = lzma_block_header_decode(&self->block, NULL, self->header);
    if (code == LZMA_OK) {
        self->memory = lzma_raw_decoder_memusage(filters);
        code = self->memory != UINT64_MAX && lzma_check_is_supported(self->flags.check)
                   ? lzma_block_decoder(&self->stream, &self->block)
                   : LZMA_OPTIONS_ERROR;
        for (const lzma_filter *filter = filters; filter->id != LZMA_VLI_UNKNOWN; filter++) {
            free(filter->options);
        }
    }
    self->block.filters = NULL;
    return code;
}

static skm_status step_in_block(void *state, skm_codec_io *io, skm_error *error) {
    blocks *self = state;
    if (self->header_size == 0) {
        self->header_size =
            self->has_flags ? lzma_block_header_size_decode(io->in.data[0]) : LZMA_STREAM_HEADER_SIZE;
    }
    if (self->held == self->header_size) {
        return step(&self->stream, io, error);
    }
    size_t size = skm_min(io->in.size, self->header_size - self->held);
    memcpy(self->header + self->held, io->in.data, size);
    self->held += size;
    skm_codec_moved(io, io->in.size - size, io->room);
    if (self->held < self->header_size) {
        return SKM_OK;
    }
    io->member_ended = !self->has_flags;
    self->has_flags = true;
    return status_of(io->member_ended ? lzma_stream_header_decode(&self->flags, self->header)
                                      : start_block_decoder(self),
                     error);
}

static uint64_t block_memory(void *state) {
    return ((blocks *)state)->memory;
}

static void release_blocks(void *state) {
    lzma_end(&((blocks *)state)->stream);
}

const skm_codec skm_xz_block_codec = {
    .name = "xz",
    .match = match_any,
    .state_size = sizeof(blocks),
    .begin_member = begin_block,
    .step = step_in_block,
    .memory = block_memory,
    .release = release_blocks,
};
