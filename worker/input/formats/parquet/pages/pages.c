#include "worker/input/formats/parquet/pages/pages.h"

/* A header's statistics may hold whole values. */
#define HEADER_MAX (64 * SKM_MIB)

/* Read beyond a large page, so that the next header needs no read of its own. */
enum { HEADER_USUAL = 256 };

void skm_parquet_pages_begin(skm_parquet_pages *pages, const skm_parquet_chunk *chunk) {
    pages->codec = chunk->codec;
    pages->number = 0;
    pages->offset = chunk->offset;
    pages->unread = chunk->stored_size;
    pages->taken = 0;
    pages->filled = 0;
}

static size_t held(const skm_parquet_pages *self) {
    return self->filled - self->taken;
}

static size_t room_to_hold(const skm_parquet_pages *self, size_t size) {
    return size <= held(self)
               ? 0
               : skm_min(skm_max(size + HEADER_USUAL, self->read_size), held(self) + self->unread);
}

/* Holds at least `size` bytes, or the rest of the chunk. */
static skm_status hold(skm_parquet_pages *self, size_t size, skm_error *error) {
    size_t kept = held(self);
    size_t room = room_to_hold(self, size);
    if (room <= kept) {
        return SKM_OK;
    }
    SKM_TRY(skm_parquet_block_grow(&self->blocks.stored, room, self->budget, error));
    memmove(self->blocks.stored.data, self->blocks.stored.data + self->taken, kept);
    self->taken = 0;
    self->filled = room;
    SKM_TRY(self->input.read_at(self->input.context, self->offset, self->blocks.stored.data + kept,
                                room - kept, error));
    self->offset += room - kept;
    self->unread -= room - kept;
    return SKM_OK;
}

static skm_status read_header(skm_parquet_pages *self, skm_parquet_page_header *header, skm_error *error) {
    if (held(self) + self->unread == 0) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "it is missing: the column has fewer values than the footer says");
    }
    for (size_t size = 1; size <= HEADER_MAX; size = 2 * held(self)) {
        SKM_TRY(hold(self, size, error));
        skm_thrift in = {.rest = {self->blocks.stored.data + self->taken, held(self)}};
        *header = skm_parquet_page_header_parse(&in);
        if (in.fault == SKM_THRIFT_NO_FAULT && header->stored_size <= in.rest.size + self->unread) {
            self->taken = self->filled - in.rest.size;
            return SKM_OK;
        }
        if (in.fault != SKM_THRIFT_CUT || self->unread == 0) {
            break;
        }
    }
    return skm_fail(error, SKM_ERROR_DATA, "its header is damaged");
}

static skm_status decompress(const skm_parquet_codec *codec, skm_bytes from, uint8_t *to, size_t size,
                             skm_error *error) {
    /* Where there are no values, some writers store no bytes, which is not valid in every codec. */
    skm_status status = size == 0 ? SKM_OK : codec->decompress(from, to, size);
    if (status == SKM_ERROR_MEMORY) {
        return skm_fail_memory(error);
    }
    return status == SKM_OK ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "its %s data is damaged", codec->name);
}

static skm_status read_stored(skm_parquet_pages *self, skm_parquet_page *page, skm_error *error) {
    const skm_parquet_page_header *header = &page->header;
    SKM_TRY(hold(self, header->stored_size, error));
    skm_bytes stored = {self->blocks.stored.data + self->taken, header->stored_size};
    self->taken += stored.size;
    if (header->has_checksum && skm_parquet_checksum(stored) != header->checksum) {
        return skm_fail(error, SKM_ERROR_DATA, "its checksum is wrong: the file is damaged");
    }
    page->levels = (skm_bytes){stored.data, header->repetition_size + header->definition_size};
    page->body = (skm_bytes){stored.data + page->levels.size, stored.size - page->levels.size};
    return SKM_OK;
}

skm_status skm_parquet_pages_next(skm_parquet_pages *pages, skm_parquet_page *page, skm_error *error) {
    const skm_parquet_page_header *header = &page->header;
    pages->number++;
    SKM_TRY(read_header(pages, &page->header, error));
    bool compressed = header->compressed && pages->codec->decompress != NULL;
    if (!compressed && header->decoded_size != header->stored_size) {
        return skm_fail(error, SKM_ERROR_DATA, "its header is damaged");
    }
    bool dictionary = header->type == SKM_PARQUET_DICTIONARY_PAGE;
    if (!compressed && !dictionary) {
        return read_stored(pages, page, error);
    }
    /* One check for all that the page takes, so that a refusal names the whole amount. */
    skm_parquet_block *block = dictionary ? &pages->blocks.dictionary : &pages->blocks.decoded;
    size_t size = header->decoded_size - header->repetition_size - header->definition_size;
    uint64_t extra = skm_parquet_block_lack(&pages->blocks.stored, room_to_hold(pages, header->stored_size)) +
                     skm_parquet_block_lack(block, size) + skm_parquet_codec_memory(pages->codec, size);
    SKM_TRY(skm_parquet_budget_check(pages->budget, extra, error));
    SKM_TRY(read_stored(pages, page, error));
    SKM_TRY(skm_parquet_block_grow(block, size, pages->budget, error));
    if (compressed) {
        SKM_TRY(decompress(pages->codec, page->body, block->data, size, error));
    } else {
        memcpy(block->data, page->body.data, size);
    }
    page->body = (skm_bytes){block->data, size};
    return SKM_OK;
}

void skm_parquet_pages_release(skm_parquet_pages *pages) {
    pages->budget->used -= skm_parquet_page_blocks_size(&pages->blocks);
    skm_parquet_page_blocks_free(&pages->blocks);
}
