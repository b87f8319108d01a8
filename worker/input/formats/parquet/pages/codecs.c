#include "worker/input/formats/parquet/pages/codecs.h"

#include <pthread.h>
#include <stdlib.h>

#include <brotli/decode.h>
#include <lz4.h>
#include <snappy-c.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>
#ifdef SKM_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#endif

#include "proto/os/shared_library.h"
#include "worker/input/formats/parquet/pages/snappy.h"

enum { GZIP_WINDOW_BITS = MAX_WBITS + 16, GZIP_MEMORY_LEVEL = 8, GZIP_WRAPPER_SIZE = 18 };

/* Only Parquet needs these libraries, so each is loaded when a file first names its codec. */
struct skm_parquet_library {
    skm_shared_library library;
    void *pointers;
    bool loaded;
};

static struct snappy {
    __typeof__(snappy_compress) *compress;
    __typeof__(snappy_max_compressed_length) *max_compressed_length;
} snappy;

static const skm_shared_function snappy_functions[] = {
    SKM_SHARED_FUNCTION(struct snappy, snappy_, compress),
    SKM_SHARED_FUNCTION(struct snappy, snappy_, max_compressed_length),
};

static struct skm_parquet_library snappy_library = {
    .library = {"libsnappy.so.1", "Parquet needs libsnappy", snappy_functions, SKM_LENGTH(snappy_functions)},
    .pointers = &snappy};

static __typeof__(BrotliDecoderDecompress) *brotli_decompress;

static const skm_shared_function brotli_function = {"BrotliDecoderDecompress", 0};

static struct skm_parquet_library brotli_library = {
    .library = {"libbrotlidec.so.1", "Parquet needs libbrotlidec", &brotli_function, 1},
    .pointers = &brotli_decompress};

static skm_status load(struct skm_parquet_library *self, skm_error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    skm_status status =
        self->loaded ? SKM_OK : skm_shared_library_load(&self->library, self->pointers, error);
    self->loaded = status == SKM_OK;
    pthread_mutex_unlock(&lock);
    if (status != SKM_OK) {
        skm_error_set_blame(error, SKM_BLAME_WORKER);
    }
    return status;
}

static skm_status valid_if(bool condition) {
    return condition ? SKM_OK : SKM_ERROR_DATA;
}

static bool compress_snappy(skm_bytes from, uint8_t *to, size_t *size) {
    return snappy.compress((const char *)from.data, from.size, (char *)to, size) == SNAPPY_OK;
}

static size_t bound_snappy(size_t size) {
    return snappy.max_compressed_length(size);
}

/* A gzip page may have several members. */
#ifdef SKM_HAVE_ISAL
static skm_status decompress_gzip(skm_bytes from, uint8_t *to, size_t size) {
    struct inflate_state *state = malloc(sizeof *state);
    if (state == NULL) {
        return SKM_ERROR_MEMORY;
    }
    bool whole;
    do {
        isal_inflate_init(state);
        state->crc_flag = ISAL_GZIP;
        state->next_in = (uint8_t *)from.data;
        state->avail_in = (uint32_t)from.size;
        state->next_out = to;
        state->avail_out = (uint32_t)size;
        whole = isal_inflate(state) == ISAL_DECOMP_OK && state->block_state == ISAL_BLOCK_FINISH;
        from = (skm_bytes){state->next_in, state->avail_in};
        to = state->next_out;
        size = state->avail_out;
    } while (whole && from.size > 0);
    free(state);
    return valid_if(whole && size == 0);
}

uint32_t skm_parquet_checksum(skm_bytes page) {
    return crc32_gzip_refl(0, page.data, page.size);
}
#else
static skm_status decompress_gzip(skm_bytes from, uint8_t *to, size_t size) {
    z_stream stream = {
        .next_in = from.data, .avail_in = (uInt)from.size, .next_out = to, .avail_out = (uInt)size};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK) {
        return SKM_ERROR_MEMORY;
    }
    int code;
    while ((code = inflate(&stream, Z_FINISH)) == Z_STREAM_END && stream.avail_in > 0) {
        inflateReset(&stream);
    }
    inflateEnd(&stream);
    return code == Z_MEM_ERROR ? SKM_ERROR_MEMORY : valid_if(code == Z_STREAM_END && stream.avail_out == 0);
}

uint32_t skm_parquet_checksum(skm_bytes page) {
    return (uint32_t)crc32_z(0, page.data, page.size);
}
#endif

static size_t bound_gzip(size_t size) {
    return compressBound(size) + GZIP_WRAPPER_SIZE;
}

static bool compress_gzip(skm_bytes from, uint8_t *to, size_t *size) {
    z_stream stream = {
        .next_in = from.data, .avail_in = (uInt)from.size, .next_out = to, .avail_out = (uInt)*size};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW_BITS, GZIP_MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        return false;
    }
    bool whole = deflate(&stream, Z_FINISH) == Z_STREAM_END;
    *size = stream.total_out;
    deflateEnd(&stream);
    return whole;
}

static skm_status decompress_brotli(skm_bytes from, uint8_t *to, size_t size) {
    size_t got = size;
    return valid_if(brotli_decompress(from.size, from.data, &got, to) == BROTLI_DECODER_RESULT_SUCCESS &&
                    got == size);
}

static skm_status decompress_zstd(skm_bytes from, uint8_t *to, size_t size) {
    size_t got = ZSTD_decompress(to, size, from.data, from.size);
    return ZSTD_getErrorCode(got) == ZSTD_error_memory_allocation ? SKM_ERROR_MEMORY : valid_if(got == size);
}

static bool compress_zstd(skm_bytes from, uint8_t *to, size_t *size) {
    *size = ZSTD_compress(to, *size, from.data, from.size, ZSTD_CLEVEL_DEFAULT);
    return !ZSTD_isError(*size);
}

static int decompress_lz4_block(skm_bytes from, uint8_t *to, size_t room) {
    return LZ4_decompress_safe((const char *)from.data, (char *)to, (int)from.size, (int)room);
}

static skm_status decompress_lz4_raw(skm_bytes from, uint8_t *to, size_t size) {
    return valid_if(decompress_lz4_block(from, to, size) == (int)size);
}

static bool take_hadoop_size(skm_bytes *from, size_t *size) {
    if (from->size < sizeof(uint32_t)) {
        return false;
    }
    *size = __builtin_bswap32(skm_load32(from->data));
    *from = (skm_bytes){from->data + sizeof(uint32_t), from->size - sizeof(uint32_t)};
    return true;
}

/* Hadoop writes frames: the size of the contents, then blocks, each after its own size. */
static bool decompress_lz4_hadoop(skm_bytes from, uint8_t *to, size_t size) {
    for (size_t frame; take_hadoop_size(&from, &frame);) {
        if (frame > size) {
            return false;
        }
        size -= frame;
        while (frame > 0) {
            size_t stored;
            if (!take_hadoop_size(&from, &stored) || stored > from.size) {
                return false;
            }
            int got = decompress_lz4_block((skm_bytes){from.data, stored}, to, frame);
            if (got < 0) {
                return false;
            }
            from = (skm_bytes){from.data + stored, from.size - stored};
            to += got;
            frame -= (size_t)got;
        }
    }
    return from.size == 0 && size == 0;
}

/* Early releases of Arrow wrote a bare block under this codec's number. */
static skm_status decompress_lz4(skm_bytes from, uint8_t *to, size_t size) {
    return decompress_lz4_hadoop(from, to, size) ? SKM_OK : decompress_lz4_raw(from, to, size);
}

static const skm_parquet_codec codecs[] = {
    [SKM_PARQUET_UNCOMPRESSED] = {.name = "uncompressed"},
    [SKM_PARQUET_SNAPPY] = {"snappy", skm_snappy_decode, .compress = compress_snappy, .bound = bound_snappy,
                            .library = &snappy_library, .library_only_writes = true},
    [SKM_PARQUET_GZIP] = {"gzip", decompress_gzip, .memory = 96 * SKM_KIB, .compress = compress_gzip,
                          .bound = bound_gzip},
    [SKM_PARQUET_BROTLI] = {"brotli", decompress_brotli, .memory = 3 * SKM_MIB, .window = 16 * SKM_MIB,
                            .library = &brotli_library},
    [SKM_PARQUET_LZ4] = {"lz4", .decompress = decompress_lz4},
    [SKM_PARQUET_ZSTD] = {"zstd", decompress_zstd, .memory = 160 * SKM_KIB, .compress = compress_zstd,
                          .bound = ZSTD_compressBound},
    [SKM_PARQUET_LZ4_RAW] = {"lz4", .decompress = decompress_lz4_raw},
};

skm_status skm_parquet_codec_find(int compression, const skm_parquet_codec **codec, skm_error *error) {
    if (compression == SKM_PARQUET_LZO) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "it is compressed with LZO, which cannot be read");
    }
    if (compression < 0 || (size_t)compression >= SKM_LENGTH(codecs)) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "it is compressed with an unknown codec, number %d",
                        compression);
    }
    *codec = &codecs[compression];
    return (*codec)->library != NULL && !(*codec)->library_only_writes ? load((*codec)->library, error)
                                                                       : SKM_OK;
}

skm_status skm_parquet_codec_for_writing(int compression, const skm_parquet_codec **codec, skm_error *error) {
    SKM_TRY(skm_parquet_codec_find(compression, codec, error));
    return (*codec)->library != NULL ? load((*codec)->library, error) : SKM_OK;
}
