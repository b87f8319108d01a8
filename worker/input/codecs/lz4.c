/* lz4's frame format. */
#include <endian.h>
#include <lz4frame.h>

#include "worker/input/codecs/codec.h"
#include "worker/input/head.h"

enum { MAGIC_BYTES = 4, SKIPPABLE_HEADER_BYTES = 8, BLOCK_DESCRIPTOR_AT = 5, HISTORY_BYTES = 256 * 1024 };

static const char magic[] = "\x04\x22\x4d\x18";

typedef struct lz4 {
    LZ4F_dctx *context;
    size_t seen; /* bytes of `start` */
    uint8_t start[BLOCK_DESCRIPTOR_AT + 1];
} lz4;

/* Skippable frames are the same as zstd's, so the first frame after them decides. */
static skm_match match(skm_bytes start) {
    for (uint64_t at = 0; at + SKIPPABLE_HEADER_BYTES <= SKM_HEAD_BYTES;) {
        if (at >= start.size) {
            return SKM_MATCH_SO_FAR;
        }
        skm_bytes frame = {start.data + at, start.size - at};
        if ((frame.data[0] & 0xf0) != 0x50) {
            return skm_match_magic(frame, magic, MAGIC_BYTES);
        }
        if (skm_match_magic((skm_bytes){frame.data + 1, frame.size - 1}, "\x2a\x4d\x18", 3) == SKM_MATCH_NO) {
            return SKM_MATCH_NO;
        }
        if (frame.size < SKIPPABLE_HEADER_BYTES) {
            return SKM_MATCH_SO_FAR;
        }
        at += SKIPPABLE_HEADER_BYTES + (uint64_t)le32toh(skm_load32(frame.data + MAGIC_BYTES));
    }
    return SKM_MATCH_NO;
}

static skm_status begin_member(void *state, skm_error *error) {
    lz4 *self = state;
    /* A reset leaves behind the content size of an unfinished frame. */
    if (self->seen != 0) {
        LZ4F_freeDecompressionContext(self->context);
        self->context = NULL;
        self->seen = 0;
    }
    if (self->context == NULL &&
        LZ4F_isError(LZ4F_createDecompressionContext(&self->context, LZ4F_VERSION))) {
        return skm_fail_memory(error);
    }
    return SKM_OK;
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    lz4 *self = state;
    size_t taken = io->in.size;
    size_t given = io->room;
    size_t result = LZ4F_decompress(self->context, io->out, &given, io->in.data, &taken, NULL);
    for (size_t i = 0;
         (i < taken || LZ4F_isError(result)) && i < io->in.size && self->seen < sizeof self->start; i++) {
        self->start[self->seen++] = io->in.data[i];
    }
    if (LZ4F_isError(result)) {
        const char *cause = LZ4F_getErrorName(result);
        if (strstr(cause, "allocation") != NULL) {
            return skm_fail_memory(error);
        }
        return skm_fail(error, SKM_ERROR_DATA, "%s",
                        strstr(cause, "Checksum") != NULL ? "its checksum is wrong" : cause);
    }
    skm_codec_moved(io, io->in.size - taken, io->room - given);
    io->member_ended = result == 0;
    return SKM_OK;
}

/* A block as it is stored, and as it is decoded. */
static uint64_t memory(void *state) {
    const lz4 *self = state;
    if (self->seen < sizeof self->start || memcmp(self->start, magic, MAGIC_BYTES) != 0) {
        return 0;
    }
    unsigned size_code = self->start[BLOCK_DESCRIPTOR_AT] >> 4 & 7;
    return ((uint64_t)2 << (8 + 2 * size_code)) + HISTORY_BYTES;
}

static void release(void *state) {
    LZ4F_freeDecompressionContext(((lz4 *)state)->context);
}

const skm_codec skm_lz4_codec = {
    .name = "lz4",
    .match = match,
    .shortest_magic_prefix = MAGIC_BYTES,
    .after_first_release = true,
    .whole_blocks = true,
    .state_size = sizeof(lz4),
    .begin_member = begin_member,
    .step = step,
    .memory = memory,
    .release = release,
};
