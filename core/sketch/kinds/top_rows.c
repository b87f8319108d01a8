#include "core/sketch/kinds/top_rows.h"

#include <stdbool.h>
#include <stdlib.h>

enum { CHUNK = 64 * 1024 };

size_t skm_top_put_body_head(uint8_t *to, uint64_t floor, uint64_t rows) {
    size_t used = skm_varint_put(to, floor);
    return used + skm_varint_put(to + used, rows);
}

size_t skm_top_put_row_head(uint8_t *to, uint64_t lower, uint64_t upper, uint64_t key_length) {
    size_t used = skm_varint_put(to, lower);
    used += skm_varint_put(to + used, upper - lower);
    return used + skm_varint_put(to + used, key_length);
}

static size_t put_row_head(uint8_t *to, const skm_top_entry *entry) {
    return skm_top_put_row_head(to, entry->lower, entry->upper, entry->length);
}

skm_status skm_top_rows_size(const skm_top_table *table, uint64_t *size, skm_error *error) {
    skm_top_view view;
    SKM_TRY(skm_top_view_of(table, 0, &view, error));
    uint8_t head[SKM_TOP_HEAD_MAX];
    *size = skm_top_put_body_head(head, view.floor, view.count);
    for (size_t i = 0; i < view.count; i++) {
        const skm_top_entry *entry = &table->entries.items[view.order[i]];
        *size += put_row_head(head, entry) + entry->length;
    }
    free(view.order);
    return SKM_OK;
}

static skm_status write_view(const skm_top_table *table, const skm_top_view *view, skm_buffer *chunk,
                             skm_writer to, skm_error *error) {
    uint8_t head[SKM_TOP_HEAD_MAX];
    SKM_TRY(skm_buffer_append(chunk, head, skm_top_put_body_head(head, view->floor, view->count), error));
    for (size_t i = 0; i < view->count; i++) {
        if (chunk->size >= CHUNK) {
            SKM_TRY(skm_write(to, chunk->data, chunk->size, error));
            chunk->size = 0;
        }
        const skm_top_entry *entry = &table->entries.items[view->order[i]];
        SKM_TRY(skm_buffer_append(chunk, head, put_row_head(head, entry), error));
        SKM_TRY(skm_buffer_append(chunk, skm_top_key(table, entry).bytes, entry->length, error));
    }
    return skm_write(to, chunk->data, chunk->size, error);
}

skm_status skm_top_rows_write(const skm_top_table *table, skm_writer to, skm_error *error) {
    skm_top_view view;
    SKM_TRY(skm_top_view_of(table, SIZE_MAX, &view, error));
    skm_buffer chunk = {0};
    skm_status status = write_view(table, &view, &chunk, to, error);
    skm_buffer_release(&chunk);
    free(view.order);
    return status;
}

typedef struct source {
    skm_reader from;
    uint64_t unread; /* of the body, in `from` */
    skm_buffer held;
    size_t at; /* in `held` */
} source;

static skm_status fail_rows(skm_error *error, const char *fault) {
    return skm_fail(error, SKM_ERROR_DATA, "the top sketch's rows %s", fault);
}

/* Reads on until `wanted` bytes are held past `at`, or all that is left. */
static skm_status hold(source *in, uint64_t wanted, skm_error *error) {
    while (in->held.size - in->at < wanted && in->unread != 0) {
        if (in->at != 0) {
            in->held.size -= in->at;
            memmove(in->held.data, in->held.data + in->at, in->held.size);
            in->at = 0;
        }
        size_t piece = skm_min(CHUNK, in->unread);
        size_t got = 0;
        SKM_TRY(skm_buffer_reserve(&in->held, piece, error));
        SKM_TRY(skm_read_fully(in->from, in->held.data + in->held.size, piece, &got, error));
        if (got < piece) {
            return fail_rows(error, "are cut short");
        }
        in->held.size += got;
        in->unread -= got;
    }
    return SKM_OK;
}

static skm_status read_number(source *in, uint64_t *value, skm_error *error) {
    SKM_TRY(hold(in, SKM_VARINT_MAX, error));
    size_t used =
        in->at == in->held.size ? 0 : skm_varint_get(in->held.data + in->at, in->held.size - in->at, value);
    in->at += used;
    return used != 0 ? SKM_OK : fail_rows(error, "are cut short or hold a malformed number");
}

static skm_status read_row(skm_top_table *table, source *in, skm_error *error) {
    uint64_t lower = 0;
    uint64_t slack = 0;
    uint64_t length = 0;
    SKM_TRY(read_number(in, &lower, error));
    SKM_TRY(read_number(in, &slack, error));
    SKM_TRY(read_number(in, &length, error));
    if (lower == 0 || slack > table->floor || slack > UINT64_MAX - lower || lower + slack < table->floor) {
        return fail_rows(error, "have impossible bounds");
    }
    if (length > SKM_TOP_KEY_MAX || length > in->held.size - in->at + in->unread) {
        return fail_rows(error, "hold a key that runs past their end");
    }
    SKM_TRY(hold(in, length, error));
    skm_key key = {in->held.data + in->at, length};
    in->at += length;
    uint32_t hash = skm_top_hash(key);
    if (skm_top_find(table, key, hash) != NULL) {
        return fail_rows(error, "hold a key twice");
    }
    SKM_TRY(skm_top_reserve(table, 1, length, error));
    skm_top_insert(table, key, hash, lower, lower + slack);
    const skm_top_entry *last = &table->entries.items[table->entries.count - 1];
    return table->entries.count == 1 || skm_top_compare(table, last - 1, last) < 0
               ? SKM_OK
               : fail_rows(error, "are out of order");
}

static skm_status read_body(skm_top_table *table, uint64_t total, source *in, skm_error *error) {
    uint64_t count = 0;
    SKM_TRY(read_number(in, &table->floor, error));
    SKM_TRY(read_number(in, &count, error));
    if (count > skm_min(table->keep, SKM_TOP_ROWS_MAX)) {
        return fail_rows(error, "outnumber its capacity");
    }
    uint64_t sum = 0;
    for (uint64_t i = 0; i < count; i++) {
        SKM_TRY(read_row(table, in, error));
        sum = skm_add_saturating(sum, table->entries.items[i].lower);
    }
    if (in->at != in->held.size || in->unread != 0) {
        return fail_rows(error, "are followed by other bytes");
    }
    return sum <= total ? SKM_OK : fail_rows(error, "add up to more than its total");
}

skm_status skm_top_rows_read(skm_top_table *table, uint64_t total, skm_reader from, uint64_t size,
                             skm_error *error) {
    source in = {.from = from, .unread = size};
    skm_status status = read_body(table, total, &in, error);
    skm_buffer_release(&in.held);
    return status;
}
