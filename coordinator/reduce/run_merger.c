#include "coordinator/reduce/run_merger.h"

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

uint64_t skm_run_merger_least_memory(uint64_t max_key) {
    return 2 * cursor_memory(max_key);
}

static size_t merge_width(const skm_run_merger *merger) {
    return skm_min(skm_max(merger->memory / cursor_memory(merger->max_key), 2), WIDEST_MERGE);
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

static skm_status merge_cursors(const skm_run_merger *merger, cursor *cursors, size_t count,
                                skm_row_sink sink, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(advance(&cursors[i], error));
    }
    cursor *least[WIDEST_MERGE];
    for (size_t found = 0; (found = find_least(merger->order, cursors, count, least)) != 0;) {
        if (atomic_load_explicit(merger->abandoned, memory_order_relaxed)) {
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
static skm_status merge_newest(skm_run_merger *merger, size_t count, skm_row_sink sink, skm_error *error) {
    size_t first = merger->runs.count - count;
    cursor cursors[WIDEST_MERGE];
    for (size_t i = 0; i < count; i++) {
        skm_reader from = skm_blob_consumer(merger->runs.items[first + i].rows);
        cursors[i] = (cursor){.reader = {.from = from, .order = merger->order, .max_key = merger->max_key}};
    }
    skm_status status = merge_cursors(merger, cursors, count, sink, error);
    for (size_t i = 0; i < count; i++) {
        skm_row_reader_release(&cursors[i].reader);
        skm_blob_destroy(&merger->runs.items[first + i].rows);
    }
    merger->runs.count = first;
    return status;
}

static skm_status replace_newest_by_merge(skm_run_merger *merger, size_t count, skm_error *error) {
    skm_run_merger_run merged = {.merges = merger->runs.items[merger->runs.count - count].merges + 1};
    SKM_TRY(skm_blob_new(merger->scratch, &merged.rows, error));
    skm_row_writer writer = {.to = skm_blob_writer(merged.rows), .order = merger->order};
    skm_status status = merge_newest(merger, count, skm_row_writer_sink(&writer), error);
    merger->runs.items[merger->runs.count++] = merged;
    return status != SKM_OK ? status : skm_row_writer_flush(&writer, error);
}

skm_status skm_run_merger_add(skm_run_merger *merger, skm_blob **run, skm_error *error) {
    SKM_TRY(skm_array_reserve(&merger->runs, 1, error));
    size_t width = merge_width(merger);
    /* Before the new run joins, so that a full set is not merged just ahead of the final merge. */
    while (merger->runs.count >= width && merger->runs.items[merger->runs.count - width].merges ==
                                              merger->runs.items[merger->runs.count - 1].merges) {
        SKM_TRY(replace_newest_by_merge(merger, width, error));
    }
    merger->runs.items[merger->runs.count++] = (skm_run_merger_run){*run, 0};
    *run = NULL;
    return SKM_OK;
}

skm_status skm_run_merger_drain(skm_run_merger *merger, skm_row_sink sink, skm_error *error) {
    size_t width = merge_width(merger);
    while (merger->runs.count > width) {
        SKM_TRY(replace_newest_by_merge(merger, skm_min(width, merger->runs.count - width + 1), error));
    }
    return merge_newest(merger, merger->runs.count, sink, error);
}

void skm_run_merger_release(skm_run_merger *merger) {
    for (size_t i = 0; i < merger->runs.count; i++) {
        skm_blob_destroy(&merger->runs.items[i].rows);
    }
    free(merger->runs.items);
    merger->runs.items = NULL;
    merger->runs.count = merger->runs.capacity = 0;
}
