#include "coordinator/scratch/pile.h"

#include <stdlib.h>

enum { WIDEST_MERGE = 8 };

typedef struct cursor {
    skm_row_reader reader;
    skm_row row;
    bool live;
} cursor;

static uint64_t cursor_memory(uint64_t max_key) {
    return max_key + SKM_ROW_BUFFER_BYTES;
}

uint64_t skm_pile_least_memory(uint64_t max_key) {
    return 2 * cursor_memory(max_key);
}

static size_t merge_width(const skm_pile *pile) {
    return skm_min(skm_max(pile->memory / cursor_memory(pile->max_key), 2), WIDEST_MERGE);
}

static skm_status advance(cursor *at, skm_error *error) {
    return skm_row_read(&at->reader, &at->row, &at->live, error);
}

/* Lists the cursors that stand at the least row. So few are merged that a scan beats a heap. */
static size_t find_least(skm_row_order order, cursor *cursors, size_t count, cursor **least) {
    size_t found = 0;
    for (cursor *at = cursors; at < cursors + count; at++) {
        int place = !at->live ? 1 : found == 0 ? -1 : skm_rows_compare(order, &at->row, &least[0]->row);
        if (place <= 0) {
            found = place < 0 ? 0 : found;
            least[found++] = at;
        }
    }
    return found;
}

static skm_status merge_cursors(const skm_pile *pile, cursor *cursors, size_t count, skm_row_sink sink,
                                skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(advance(&cursors[i], error));
    }
    cursor *least[WIDEST_MERGE];
    for (size_t found = 0; (found = find_least(pile->order, cursors, count, least)) != 0;) {
        if (atomic_load_explicit(pile->abandoned, memory_order_relaxed)) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "the job was given up");
        }
        skm_row *row = &least[0]->row;
        for (size_t i = 1; i < found; i++) {
            row->count = skm_add_saturating(row->count, least[i]->row.count);
        }
        SKM_TRY(sink.take(sink.context, row, error));
        for (size_t i = 0; i < found; i++) {
            SKM_TRY(advance(least[i], error));
        }
    }
    return SKM_OK;
}

/* Merges the newest `count` runs, which are the smallest, and removes them. */
static skm_status merge_newest(skm_pile *pile, size_t count, skm_row_sink sink, skm_error *error) {
    size_t first = pile->runs.count - count;
    cursor cursors[WIDEST_MERGE];
    for (size_t i = 0; i < count; i++) {
        skm_reader from = skm_blob_consumer(pile->runs.items[first + i].rows);
        cursors[i] = (cursor){.reader = {.from = from, .order = pile->order, .max_key = pile->max_key}};
    }
    skm_status status = merge_cursors(pile, cursors, count, sink, error);
    for (size_t i = 0; i < count; i++) {
        skm_row_reader_release(&cursors[i].reader);
        skm_blob_destroy(&pile->runs.items[first + i].rows);
    }
    pile->runs.count = first;
    return status;
}

static skm_status fold_newest(skm_pile *pile, size_t count, skm_error *error) {
    skm_pile_run folded = {.merges = pile->runs.items[pile->runs.count - count].merges + 1};
    SKM_TRY(skm_blob_new(pile->scratch, &folded.rows, error));
    skm_row_writer writer = {.to = skm_blob_writer(folded.rows), .order = pile->order};
    skm_status status = merge_newest(pile, count, skm_row_writer_sink(&writer), error);
    pile->runs.items[pile->runs.count++] = folded;
    return status != SKM_OK ? status : skm_row_writer_flush(&writer, error);
}

skm_status skm_pile_add(skm_pile *pile, skm_blob **run, skm_error *error) {
    SKM_TRY(skm_array_reserve(&pile->runs, 1, error));
    size_t width = merge_width(pile);
    /* Before the new run joins, so that a full set is not folded just ahead of the final merge. */
    while (pile->runs.count >= width && pile->runs.items[pile->runs.count - width].merges ==
                                            pile->runs.items[pile->runs.count - 1].merges) {
        SKM_TRY(fold_newest(pile, width, error));
    }
    pile->runs.items[pile->runs.count++] = (skm_pile_run){*run, 0};
    *run = NULL;
    return SKM_OK;
}

skm_status skm_pile_drain(skm_pile *pile, skm_row_sink sink, skm_error *error) {
    size_t width = merge_width(pile);
    while (pile->runs.count > width) {
        SKM_TRY(fold_newest(pile, skm_min(width, pile->runs.count - width + 1), error));
    }
    return merge_newest(pile, pile->runs.count, sink, error);
}

void skm_pile_release(skm_pile *pile) {
    for (size_t i = 0; i < pile->runs.count; i++) {
        skm_blob_destroy(&pile->runs.items[i].rows);
    }
    free(pile->runs.items);
    pile->runs.items = NULL;
    pile->runs.count = pile->runs.capacity = 0;
}
