/* A row group's keys go out a page at a time. Its counts wait, and follow as one page. */
#include "cli/output/parquet/writer.h"

#include <inttypes.h>
#include <stdlib.h>

#include <unistr.h>

#include "worker/input/formats/parquet/pages/codecs.h"

#define PAGE_BYTES SKM_MIB
#define ROW_GROUP_ROWS (PAGE_BYTES / sizeof(uint64_t))
#define ROW_GROUP_BYTES (128 * SKM_MIB)
/* Keeps a page's sizes within their 31 bits. */
#define KEY_BYTES_MAX SKM_GIB

typedef struct page {
    skm_buffer bytes;
    size_t values;
} page;

struct cli_parquet {
    skm_writer to;
    cli_parquet_options options;
    const skm_parquet_codec *codec;
    uint64_t written;
    uint64_t rows;
    page pages[CLI_PARQUET_COLUMNS];
    skm_buffer compressed;
    cli_thrift thrift;
    cli_parquet_row_group group;
    SKM_ARRAY(cli_parquet_row_group) groups;
};

static skm_status put(cli_parquet *self, const void *bytes, size_t size, skm_error *error) {
    self->written += size;
    return skm_write(self->to, bytes, size, error);
}

static skm_status put_thrift(cli_parquet *self, size_t *size, skm_error *error) {
    if (self->thrift.status != SKM_OK) {
        return skm_fail_memory(error);
    }
    *size = self->thrift.bytes.size;
    self->thrift.bytes.size = 0;
    return put(self, self->thrift.bytes.data, *size, error);
}

static skm_status end_page(cli_parquet *self, int column, skm_error *error) {
    page *ended = &self->pages[column];
    if (ended->values == 0) {
        return SKM_OK;
    }
    skm_bytes plain = {ended->bytes.data, ended->bytes.size};
    size_t size = self->codec->bound(plain.size);
    SKM_TRY(skm_buffer_reserve(&self->compressed, size, error));
    if (!self->codec->compress(plain, self->compressed.data, &size)) {
        return skm_fail_memory(error);
    }
    cli_parquet_put_page_header(&self->thrift, ended->values, plain.size,
                                (skm_bytes){self->compressed.data, size});
    size_t header_size;
    SKM_TRY(put_thrift(self, &header_size, error));
    struct cli_parquet_chunk *chunk = &self->group.chunks[column];
    chunk->stored_size += header_size + size;
    chunk->decoded_size += header_size + plain.size;
    chunk->page_count++;
    ended->bytes.size = 0;
    ended->values = 0;
    return put(self, self->compressed.data, size, error);
}

static skm_status end_row_group(cli_parquet *self, skm_error *error) {
    if (self->group.rows == 0) {
        return SKM_OK;
    }
    SKM_TRY(end_page(self, CLI_PARQUET_KEY, error));
    SKM_TRY(end_page(self, CLI_PARQUET_COUNT, error));
    SKM_TRY(skm_array_reserve(&self->groups, 1, error));
    self->groups.items[self->groups.count++] = self->group;
    self->group = (cli_parquet_row_group){.offset = self->written};
    return SKM_OK;
}

skm_status cli_parquet_begin(skm_writer to, const cli_parquet_options *options, cli_parquet **out,
                             skm_error *error) {
    cli_parquet_options chosen = *options;
    if (chosen.compression == SKM_PARQUET_UNCOMPRESSED) {
        chosen.compression = SKM_PARQUET_SNAPPY;
    }
    const skm_parquet_codec *codec;
    SKM_TRY(skm_parquet_codec_for_writing((int)chosen.compression, &codec, error));
    if (codec->compress == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "Parquet is written with snappy, gzip or zstd");
    }
    SKM_TRY(skm_write(to, SKM_PARQUET_MAGIC, SKM_PARQUET_MAGIC_SIZE, error));
    *out = malloc(sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    **out = (cli_parquet){.to = to,
                          .options = chosen,
                          .codec = codec,
                          .written = SKM_PARQUET_MAGIC_SIZE,
                          .group.offset = SKM_PARQUET_MAGIC_SIZE};
    return SKM_OK;
}

static skm_status check_key(const cli_parquet *self, skm_key key, skm_error *error) {
    if (key.length > KEY_BYTES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the key of row %" PRIu64 " is longer than 1 GiB",
                        self->rows + 1);
    }
    const uint8_t *bad =
        self->options.binary_keys || key.length == 0 ? NULL : u8_check(key.bytes, key.length);
    if (bad != NULL) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the key of row %" PRIu64
                        " is not UTF-8, as Parquet's strings must be: its byte %td is 0x%02x",
                        self->rows + 1, bad - (const uint8_t *)key.bytes + 1, *bad);
    }
    return SKM_OK;
}

skm_status cli_parquet_row(cli_parquet *writer, uint64_t count, skm_key key, skm_error *error) {
    SKM_TRY(check_key(writer, key, error));
    page *keys = &writer->pages[CLI_PARQUET_KEY];
    page *counts = &writer->pages[CLI_PARQUET_COUNT];
    uint32_t length = (uint32_t)key.length;
    if (keys->bytes.size + sizeof length + length > PAGE_BYTES) {
        SKM_TRY(end_page(writer, CLI_PARQUET_KEY, error));
    }
    SKM_TRY(skm_buffer_append(&keys->bytes, &length, sizeof length, error));
    SKM_TRY(skm_buffer_append(&keys->bytes, key.bytes, length, error));
    SKM_TRY(skm_buffer_append(&counts->bytes, &count, sizeof count, error));
    keys->values++;
    counts->values++;
    writer->rows++;
    bool full = ++writer->group.rows == ROW_GROUP_ROWS ||
                writer->group.chunks[CLI_PARQUET_KEY].decoded_size >= ROW_GROUP_BYTES;
    return full ? end_row_group(writer, error) : SKM_OK;
}

skm_status cli_parquet_end(cli_parquet *writer, skm_error *error) {
    SKM_TRY(end_row_group(writer, error));
    cli_parquet_put_footer(&writer->thrift, &writer->options, writer->groups.items, writer->groups.count);
    size_t size;
    SKM_TRY(put_thrift(writer, &size, error));
    uint32_t footer_size = (uint32_t)size;
    SKM_TRY(put(writer, &footer_size, sizeof footer_size, error));
    return put(writer, SKM_PARQUET_MAGIC, SKM_PARQUET_MAGIC_SIZE, error);
}

void cli_parquet_destroy(cli_parquet **writer) {
    cli_parquet *self = *writer;
    if (self != NULL) {
        for (int i = 0; i < CLI_PARQUET_COLUMNS; i++) {
            skm_buffer_release(&self->pages[i].bytes);
        }
        skm_buffer_release(&self->compressed);
        skm_buffer_release(&self->thrift.bytes);
        free(self->groups.items);
        free(self);
        *writer = NULL;
    }
}
