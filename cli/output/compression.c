#include "cli/output/compression.h"

#include <limits.h>
#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

enum { BLOCK_BYTES = 32 * 1024, GZIP_WINDOW_BITS = MAX_WBITS + 16, GZIP_MEMORY_LEVEL = 8 };

/* zlib's own gzip header has no name and no time. */
static void *create_gzip(void) {
    z_stream *stream = calloc(1, sizeof *stream);
    if (stream != NULL && deflateInit2(stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW_BITS,
                                       GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK) {
        free(stream);
        return NULL;
    }
    return stream;
}

static skm_status write_gzip(void *state, skm_bytes bytes, bool last, skm_writer to, skm_error *error) {
    z_stream *stream = state;
    uint8_t block[BLOCK_BYTES];
    size_t left = bytes.size;
    stream->next_in = bytes.data;
    do {
        uInt offered = (uInt)skm_min(left, UINT_MAX);
        stream->avail_in = offered;
        stream->next_out = block;
        stream->avail_out = sizeof block;
        if (deflate(stream, last && offered == left ? Z_FINISH : Z_NO_FLUSH) == Z_STREAM_ERROR) {
            return skm_fail(error, SKM_ERROR_IO, "cannot compress with gzip");
        }
        left -= offered - stream->avail_in;
        SKM_TRY(skm_write(to, block, sizeof block - stream->avail_out, error));
    } while (left != 0 || stream->avail_out == 0);
    return SKM_OK;
}

static void destroy_gzip(void *state) {
    deflateEnd(state);
    free(state);
}

static void *create_zstd(void) {
    ZSTD_CCtx *context = ZSTD_createCCtx();
    if (context != NULL) {
        ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    }
    return context;
}

static skm_status write_zstd(void *state, skm_bytes bytes, bool last, skm_writer to, skm_error *error) {
    uint8_t block[BLOCK_BYTES];
    ZSTD_inBuffer in = {bytes.data, bytes.size, 0};
    size_t unflushed;
    do {
        ZSTD_outBuffer out = {block, sizeof block, 0};
        unflushed = ZSTD_compressStream2(state, &out, &in, last ? ZSTD_e_end : ZSTD_e_continue);
        if (ZSTD_isError(unflushed)) {
            return skm_fail(error, SKM_ERROR_IO, "cannot compress with zstd: %s",
                            ZSTD_getErrorName(unflushed));
        }
        SKM_TRY(skm_write(to, block, out.pos, error));
    } while (in.pos < in.size || (last && unflushed != 0));
    return SKM_OK;
}

static void destroy_zstd(void *state) {
    ZSTD_freeCCtx(state);
}

static const cli_compression compressions[] = {
    {"gzip", SKM_PARQUET_GZIP, 512 * SKM_KIB, create_gzip, write_gzip, destroy_gzip},
    {"zstd", SKM_PARQUET_ZSTD, 4 * SKM_MIB, create_zstd, write_zstd, destroy_zstd},
};

const cli_compression *cli_compression_named(const char *name) {
    for (size_t i = 0; i < SKM_LENGTH(compressions); i++) {
        if (strcmp(compressions[i].name, name) == 0) {
            return &compressions[i];
        }
    }
    return NULL;
}
