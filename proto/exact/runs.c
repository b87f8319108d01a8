#include "proto/exact/runs.h"

#include <stdlib.h>

static bool precedes(const skm_exact_runs *runs, size_t a, size_t b) {
    return skm_rows_compare(runs->order, &runs->heap.items[a].row, &runs->heap.items[b].row) < 0;
}

static void swap(skm_exact_runs *runs, size_t a, size_t b) {
    skm_exact_cursor held = runs->heap.items[a];
    runs->heap.items[a] = runs->heap.items[b];
    runs->heap.items[b] = held;
}

skm_status skm_exact_runs_add(skm_exact_runs *runs, skm_bytes run, skm_error *error) {
    if (run.size == 0) {
        return SKM_OK;
    }
    skm_exact_cursor cursor = {.rest = run};
    SKM_TRY(skm_row_take(runs->order, &cursor.rest, &cursor.row, error));
    SKM_TRY(skm_array_reserve(&runs->heap, 1, error));
    size_t at = runs->heap.count++;
    runs->heap.items[at] = cursor;
    for (; at > 0 && precedes(runs, at, (at - 1) / 2); at = (at - 1) / 2) {
        swap(runs, at, (at - 1) / 2);
    }
    return SKM_OK;
}

static skm_status advance_first(skm_exact_runs *runs, skm_error *error) {
    skm_exact_cursor *first = runs->heap.items;
    if (first->rest.size == 0) {
        *first = runs->heap.items[--runs->heap.count];
    } else {
        SKM_TRY(skm_row_take(runs->order, &first->rest, &first->row, error));
    }
    for (size_t at = 0, child = 1; child < runs->heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < runs->heap.count && precedes(runs, child + 1, child);
        if (!precedes(runs, child, at)) {
            break;
        }
        swap(runs, at, child);
    }
    return SKM_OK;
}

skm_status skm_exact_runs_next(skm_exact_runs *runs, skm_row *row, skm_error *error) {
    const skm_row *first = &runs->heap.items[0].row;
    *row = *first;
    SKM_TRY(advance_first(runs, error));
    while (runs->order == SKM_BY_TAG && runs->heap.count != 0 &&
           skm_rows_compare(SKM_BY_TAG, row, first) == 0) {
        row->count += first->count;
        SKM_TRY(advance_first(runs, error));
    }
    return SKM_OK;
}

void skm_exact_runs_release(skm_exact_runs *runs) {
    free(runs->heap.items);
}
