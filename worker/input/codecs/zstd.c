#include <zstd.h>
#include <zstd_errors.h>

#include "worker/input/codecs/codec.h"

enum { LARGEST_WINDOW_LOG = 31 };

typedef struct zstd {
    ZSTD_DCtx *context;
} zstd;

/* pzstd starts with a skippable frame, whose first byte has four free bits. */
static skm_match match(skm_bytes start) {
    if (start.size > 0 && (start.data[0] & 0xf0) == 0x50) {
        return skm_match_magic((skm_bytes){start.data + 1, start.size - 1}, "\x2a\x4d\x18", 3);
    }
    return skm_match_magic(start, "\x28\xb5\x2f\xfd", 4);
}

static skm_status begin_member(void *state, skm_error *error) {
    zstd *self = state;
    if (self->context == NULL) {
        self->context = ZSTD_createDCtx();
        if (self->context == NULL) {
            return skm_fail_memory(error);
        }
        ZSTD_DCtx_setParameter(self->context, ZSTD_d_windowLogMax, LARGEST_WINDOW_LOG);
    }
    ZSTD_DCtx_reset(self->context, ZSTD_reset_session_only);
    return SKM_OK;
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    const zstd *self = state;
    ZSTD_inBuffer in = {io->in.data, io->in.size, 0};
    ZSTD_outBuffer out = {io->out, io->room, 0};
    size_t result = ZSTD_decompressStream(self->context, &out, &in);
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        skm_codec_moved(io, in.size - in.pos, out.size - out.pos);
        io->member_ended = result == 0;
        return SKM_OK;
    case ZSTD_error_memory_allocation:
        return skm_fail(error, SKM_ERROR_MEMORY, "its zstd window does not fit in this machine's memory");
    case ZSTD_error_checksum_wrong:
        return skm_fail(error, SKM_ERROR_DATA, "its checksum is wrong");
    case ZSTD_error_dictionary_wrong:
        return skm_fail(error, SKM_ERROR_DATA,
                        "it asks for a dictionary; pipe it through zstd -dc -D DICTIONARY");
    default:
        return skm_fail(error, SKM_ERROR_DATA, "%s", ZSTD_getErrorName(result));
    }
}

static uint64_t memory(void *state) {
    return ZSTD_sizeof_DCtx(((zstd *)state)->context);
}

static void release(void *state) {
    ZSTD_freeDCtx(((zstd *)state)->context);
}

const skm_codec skm_zstd_codec = {
    .name = "zstd",
    .match = match,
    .shortest_magic_prefix = 4,
    .whole_blocks = true,
    .state_size = sizeof(zstd),
    .begin_member = begin_member,
    .step = step,
    .memory = memory,
    .release = release,
};
