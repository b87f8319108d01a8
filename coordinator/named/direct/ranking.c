#include "coordinator/named/direct/ranking.h"

#include <stdlib.h>

#include "coordinator/named/direct/items.h"

static void exchange(skm_top_row *a, skm_top_row *b) {
    const skm_top_row was = *a;
    *a = *b;
    *b = was;
}

static void sift_down(skm_top_row *rows, size_t count) {
    for (size_t at = 0, child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && skm_top_row_precedes(&rows[child], &rows[child + 1]);
        if (!skm_top_row_precedes(&rows[at], &rows[child])) {
            return;
        }
        exchange(&rows[at], &rows[child]);
    }
}

static void sift_up(skm_top_row *rows, size_t at) {
    for (; at != 0 && skm_top_row_precedes(&rows[(at - 1) / 2], &rows[at]); at = (at - 1) / 2) {
        exchange(&rows[(at - 1) / 2], &rows[at]);
    }
}

static skm_top_row row_of(const named_ranking *ranking, skm_key key) {
    skm_answer answer = {0};
    skm_sketch_query(ranking->sketch, &key, 1, SKM_ESTIMATOR_MIN, &answer, NULL);
    return (skm_top_row){.key = key, .lower = answer.lower};
}

static void refresh_last(named_ranking *ranking) {
    skm_top_row *last = ranking->heap.items;
    for (skm_top_row now; (now = row_of(ranking, last->key)).lower != last->lower;) {
        *last = now;
        sift_down(ranking->heap.items, ranking->heap.count);
    }
}

skm_status named_ranking_init(named_ranking *ranking, const skm_sketch *from, uint64_t listed,
                              skm_error *error) {
    *ranking = (named_ranking){.listed = skm_top_listed(from, listed)};
    SKM_TRY(skm_top_list(from, listed, &ranking->heap.items, &ranking->heap.count, error));
    const size_t count = ranking->heap.capacity = ranking->heap.count;
    for (size_t i = 0; i < count / 2; i++) {
        exchange(&ranking->heap.items[i], &ranking->heap.items[count - 1 - i]);
    }
    return skm_sketch_copy(from, &ranking->sketch, error);
}

void named_ranking_release(named_ranking *ranking) {
    free(ranking->heap.items);
    skm_sketch_destroy(&ranking->sketch);
}

skm_status named_ranking_add(named_ranking *ranking, skm_key key, uint64_t weight, skm_key *displaced,
                             skm_error *error) {
    *displaced = (skm_key){0};
    const bool full = ranking->heap.count == ranking->listed;
    SKM_TRY(skm_array_reserve(&ranking->heap, !full, error));
    skm_top_row *rows = ranking->heap.items;
    if (full) {
        refresh_last(ranking);
    }
    const skm_top_row before = row_of(ranking, key);
    SKM_TRY(skm_sketch_add_many(ranking->sketch, &key, &weight, 1, error));
    const skm_top_row after = row_of(ranking, key);
    if (!full && before.lower == 0 && after.lower != 0) {
        rows[ranking->heap.count] = after;
        sift_up(rows, ranking->heap.count++);
    } else if (full && skm_top_row_precedes(rows, &before) && skm_top_row_precedes(&after, rows)) {
        *displaced = rows->key;
        *rows = after;
        sift_down(rows, ranking->heap.count);
    }
    return SKM_OK;
}
