#include <bzlib.h>

#include "worker/input/codecs/codec.h"

/* At the largest block size, which is the default. */
enum { DECODER_MEMORY = 3700 * 1000 };
enum { LEVEL_AT = 3, BLOCK_AT = 4, BLOCK_MAGIC_BYTES = 6, ORIGIN_AT = 14 };
/* It shares a byte with the origin. bzip2 no longer sets it, but Hadoop does. */
enum { RANDOMISED_BIT = 0x80 };

static bool is_a_line(skm_bytes text) {
    size_t at = 0;
    while (at < text.size && text.data[at] >= ' ' && text.data[at] <= '~') {
        at++;
    }
    return at + 1 == text.size && text.data[at] == '\n';
}

/* "BZh91AY&SY" could start a sentence. The top byte of the first block's origin could not be in one. */
static skm_match match(skm_bytes start) {
    skm_match signature = skm_match_magic(start, "BZh", LEVEL_AT);
    if (signature == SKM_MATCH_NO || start.size <= LEVEL_AT) {
        return signature == SKM_MATCH_NO ? SKM_MATCH_NO : SKM_MATCH_SO_FAR;
    }
    if (start.data[LEVEL_AT] < '1' || start.data[LEVEL_AT] > '9') {
        return SKM_MATCH_NO;
    }
    skm_bytes block = {start.data + BLOCK_AT, start.size - BLOCK_AT};
    if (skm_match_magic(block, "1AY&SY", BLOCK_MAGIC_BYTES) == SKM_MATCH_NO) {
        return skm_match_magic(block, "\x17\x72\x45\x38\x50\x90", BLOCK_MAGIC_BYTES); /* an empty stream */
    }
    if (start.size <= ORIGIN_AT) {
        return is_a_line(start) ? SKM_MATCH_NO : SKM_MATCH_SO_FAR;
    }
    return (start.data[ORIGIN_AT] & ~RANDOMISED_BIT) < '\t' ? SKM_MATCH_YES : SKM_MATCH_NO;
}

static void release(void *state) {
    BZ2_bzDecompressEnd(state);
}

static skm_status begin_member(void *state, skm_error *error) {
    release(state);
    return BZ2_bzDecompressInit(state, 0, 0) == BZ_OK ? SKM_OK : skm_fail_memory(error);
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    bz_stream *stream = state;
    stream->next_in = (char *)io->in.data;
    stream->avail_in = (unsigned)io->in.size;
    stream->next_out = (char *)io->out;
    stream->avail_out = (unsigned)io->room;
    int code = BZ2_bzDecompress(stream);
    skm_codec_moved(io, stream->avail_in, stream->avail_out);
    io->member_ended = code == BZ_STREAM_END;
    switch (code) {
    case BZ_OK:
    case BZ_STREAM_END:
        return SKM_OK;
    case BZ_MEM_ERROR:
        return skm_fail_memory(error);
    case BZ_DATA_ERROR_MAGIC:
        return skm_fail(error, SKM_ERROR_DATA, "a header is not valid");
    default:
        return skm_fail(error, SKM_ERROR_DATA, "a block or its checksum is wrong");
    }
}

static uint64_t memory(void *state) {
    (void)state;
    return DECODER_MEMORY;
}

const skm_codec skm_bzip2_codec = {
    .name = "bzip2",
    .match = match,
    .shortest_magic_prefix = 7,
    .whole_blocks = true,
    .state_size = sizeof(bz_stream),
    .begin_member = begin_member,
    .step = step,
    .memory = memory,
    .release = release,
};
