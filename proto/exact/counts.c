#include "proto/exact/counts.h"

#include <stdlib.h>

#include "core/count/rank/ranking.h"
#include "proto/exact/runs.h"
#include "proto/os/threads.h"

/* Resident only as it fills. */
#define TABLE_BYTES (256 * SKM_MIB)
/* The filter tells of the whole job's keys, of which one task may see few. The table grows from here. */
#define MOST_EXPECTED_KEYS (256 * SKM_KIB)

static skm_status new_run(skm_exact_counts *counts, skm_buffer **run, skm_error *error) {
    SKM_TRY(skm_array_reserve(&counts->runs, 1, error));
    *run = &counts->runs.items[counts->runs.count++];
    **run = (skm_buffer){0};
    return SKM_OK;
}

static skm_status append_by_tag(void *run, const skm_row *row, skm_error *error) {
    return skm_row_append(SKM_BY_TAG, run, row, error);
}

static skm_status append_by_count(void *run, const skm_row *row, skm_error *error) {
    return skm_row_append(SKM_BY_COUNT, run, row, error);
}

static skm_status drain_table(skm_exact_counts *counts, skm_error *error) {
    skm_buffer *run = NULL;
    SKM_TRY(new_run(counts, &run, error));
    return skm_table_drain(counts->table, 0, skm_thread_pool_of(1), (skm_row_sink){append_by_tag, run},
                           error);
}

skm_status skm_exact_counts_add(skm_exact_counts *counts, const skm_hashed_keys *batch, skm_error *error) {
    if (counts->table == NULL) {
        uint64_t expected = counts->filter != NULL ? skm_filter_population(counts->filter) : 0;
        skm_table_options options = {TABLE_BYTES, skm_min(expected, MOST_EXPECTED_KEYS), 1, counts->filter};
        SKM_TRY(skm_table_new(&options, &counts->table, error));
    }
    for (bool done = skm_table_add(counts->table, 0, batch); !done;
         done = skm_table_resume(counts->table, 0, batch)) {
        if (!skm_table_grow(counts->table)) {
            SKM_TRY(drain_table(counts, error));
            skm_table_clear(counts->table);
        }
    }
    return SKM_OK;
}

skm_status skm_exact_counts_merge(skm_exact_counts *counts, skm_bytes run, skm_error *error) {
    skm_buffer *copy = NULL;
    SKM_TRY(new_run(counts, &copy, error));
    return skm_buffer_append(copy, run.data, run.size, error);
}

static skm_status open_runs(skm_exact_counts *counts, skm_exact_runs *runs, skm_error *error) {
    SKM_TRY(counts->table != NULL ? drain_table(counts, error) : SKM_OK);
    skm_table_destroy(&counts->table);
    for (size_t i = 0; i < counts->runs.count; i++) {
        const skm_buffer *run = &counts->runs.items[i];
        SKM_TRY(skm_exact_runs_add(runs, (skm_bytes){run->data, run->size}, error));
    }
    return SKM_OK;
}

/* Gives each key's row, in tag order. */
static skm_status drain(skm_exact_counts *counts, skm_row_sink sink, skm_error *error) {
    skm_exact_runs runs = {.order = SKM_BY_TAG};
    skm_status status = open_runs(counts, &runs, error);
    while (status == SKM_OK && skm_exact_runs_have_rows(&runs)) {
        skm_row row;
        status = skm_exact_runs_next(&runs, &row, error);
        status = status == SKM_OK ? sink.take(sink.context, &row, error) : status;
    }
    skm_exact_runs_release(&runs);
    return status;
}

typedef struct dividing {
    skm_buffer *to;
    uint32_t shares;
} dividing;

static skm_status append_to_share(void *context, const skm_row *row, skm_error *error) {
    dividing *self = context;
    return skm_row_append(SKM_BY_TAG, &self->to[skm_partition_of_tag(row->tag, self->shares)], row, error);
}

skm_status skm_exact_counts_divide(skm_exact_counts *counts, skm_buffer *to, size_t shares,
                                   skm_error *error) {
    return drain(counts, (skm_row_sink){append_to_share, &(dividing){to, (uint32_t)shares}}, error);
}

typedef struct selecting {
    uint64_t threshold;
    uint64_t bytes; /* that a ranking needs for the rows */
    skm_ranking *ranking;
} selecting;

static skm_status measure_if_frequent(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    enum { MOST_ROW_OVERHEAD = 2 * SKM_VARINT_MAX + 16 };
    selecting *self = context;
    self->bytes += row->count >= self->threshold ? row->key.length + MOST_ROW_OVERHEAD : 0;
    return SKM_OK;
}

static skm_status rank_if_frequent(void *context, const skm_row *row, skm_error *error) {
    selecting *self = context;
    return row->count < self->threshold || skm_ranking_add(self->ranking, row) ? SKM_OK
                                                                               : skm_fail_memory(error);
}

skm_status skm_exact_counts_rank(skm_exact_counts *counts, uint64_t threshold, skm_buffer *to,
                                 skm_error *error) {
    selecting self = {.threshold = threshold};
    SKM_TRY(drain(counts, (skm_row_sink){measure_if_frequent, &self}, error));
    SKM_TRY(skm_ranking_new(self.bytes + self.bytes / 32 + 2 * SKM_RANKING_OVERHEAD, &self.ranking, error));
    skm_status status = drain(counts, (skm_row_sink){rank_if_frequent, &self}, error);
    if (status == SKM_OK) {
        status = skm_ranking_drain(self.ranking, skm_thread_pool_of(1), (skm_row_sink){append_by_count, to},
                                   error);
    }
    skm_ranking_destroy(&self.ranking);
    return status;
}

void skm_exact_counts_release(skm_exact_counts *counts) {
    skm_table_destroy(&counts->table);
    skm_filter_destroy(&counts->filter);
    for (size_t i = 0; i < counts->runs.count; i++) {
        skm_buffer_release(&counts->runs.items[i]);
    }
    free(counts->runs.items);
}
