#include "core/count/rank/rank.h"

#include <stdlib.h>

enum {
    PIECES_FOR_EACH_MEMBER = 4, /* more would end together, but cutting them is one thread's work */
    USUAL_KEY_BYTES = 24
};

typedef struct ranking {
    SKM_ARRAY(skm_radix_range) pieces;
    size_t largest_piece;
    skm_rank_entry *spares;
    skm_row_sink sink;
} ranking;

/* Small buckets that stand side by side make one piece. */
static skm_status cut(ranking *self, skm_radix_range range, skm_error *error) {
    size_t ends[SKM_RADIX_BUCKETS];
    if (range.size <= self->largest_piece || !skm_radix_divide(&range, self->spares, ends)) {
        SKM_TRY(skm_array_reserve(&self->pieces, 1, error));
        self->pieces.items[self->pieces.count++] = range;
        return SKM_OK;
    }
    for (size_t bucket = 0, start = 0; start < range.size; start = ends[bucket++]) {
        while (bucket + 1 < SKM_RADIX_BUCKETS && ends[bucket + 1] - start <= SKM_RADIX_SPARE) {
            bucket++;
        }
        skm_radix_range part = range;
        part.entries += start;
        part.size = ends[bucket] - start;
        SKM_TRY(part.size != 0 ? cut(self, part, error) : SKM_OK);
    }
    return SKM_OK;
}

/* Nearly all counts fit one byte. Without the few others, they take one pass and not three. */
static size_t put_large_counts_first(skm_rank_entry *entries, size_t size) {
    size_t large = 0;
    for (size_t i = 0; i < size; i++) {
        skm_rank_entry entry = entries[i];
        if (~entry.digits >= SKM_RADIX_BUCKETS) {
            entries[i] = entries[large];
            entries[large++] = entry;
        }
    }
    return large;
}

static void sort_piece(void *context, size_t index, uint32_t member) {
    const ranking *self = context;
    skm_radix_finish(self->pieces.items[index], self->spares + (size_t)member * SKM_RADIX_SPARE);
}

static skm_status give_piece(void *context, size_t index, skm_error *error) {
    const ranking *self = context;
    skm_radix_range piece = self->pieces.items[index];
    for (size_t i = 0; i < piece.size; i++) {
        skm_fetch_keys(piece.entries, i, piece.size, 0, USUAL_KEY_BYTES);
        skm_row row = {.count = ~piece.entries[i].digits, .key = skm_rank_entry_key(&piece.entries[i])};
        SKM_TRY(self->sink.take(self->sink.context, &row, error));
    }
    return SKM_OK;
}

static skm_status cut_and_sort(ranking *self, skm_rank_entry *entries, size_t size,
                               skm_thread_pool thread_pool, skm_error *error) {
    size_t large = put_large_counts_first(entries, size);
    SKM_TRY(cut(self, (skm_radix_range){.entries = entries, .size = large}, error));
    SKM_TRY(cut(self, (skm_radix_range){.entries = entries + large, .size = size - large}, error));
    return thread_pool.run(thread_pool.size,
                           &(skm_parallel_work){self->pieces.count, sort_piece, give_piece, self}, error);
}

skm_status skm_rank(skm_rank_entry *entries, size_t size, size_t capacity, skm_thread_pool thread_pool,
                    skm_row_sink sink, skm_error *error) {
    size_t members = skm_min((capacity - size) / SKM_RADIX_SPARE, size / SKM_RADIX_SPARE + 1);
    thread_pool.size = (uint32_t)skm_min(thread_pool.size, members);
    ranking self = {.largest_piece =
                        skm_max(size / thread_pool.size / PIECES_FOR_EACH_MEMBER, SKM_RADIX_SPARE),
                    .spares = entries + size,
                    .sink = sink};
    skm_status status = cut_and_sort(&self, entries, size, thread_pool, error);
    free(self.pieces.items);
    return status;
}
