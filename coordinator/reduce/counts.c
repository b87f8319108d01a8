/* Runs in tag order merge, which brings each key's counts together. The rows that reach the threshold are
 * then sorted by count: in memory if they fit, else as runs that merge in their turn. */
#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "coordinator/reduce/run_merger.h"
#include "core/count/rank/ranking.h"
#include "proto/os/system.h"
#include "proto/os/threads.h"

typedef struct counting {
    skm_reducer_setup setup;
    skm_run_merger by_tag;
    skm_run_merger by_count;
    skm_ranking *ranking;
    skm_row_writer writer;
    uint64_t merged_keys;
} counting;

uint64_t skm_count_reducer_least_memory(uint64_t max_key) {
    /* The run mergers take an eighth of a large memory, and the ranking must still hold the longest key. */
    return 2 * skm_run_merger_least_memory(max_key) + max_key + max_key / 4 + SKM_RANKING_OVERHEAD;
}

static skm_status open_run_mergers(const skm_reducer_setup *setup, void **state, skm_error *error) {
    counting *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->setup = *setup;
    self->by_tag = (skm_run_merger){setup->scratch, SKM_BY_TAG, 0, setup->memory / 16, setup->abandoned, {0}};
    self->by_count = self->by_tag;
    self->by_count.order = self->writer.order = SKM_BY_COUNT;
    return SKM_OK;
}

static void allow_for_key(counting *self, uint64_t longest_key) {
    longest_key = skm_min(longest_key, self->setup.spec->read->max_key);
    self->by_tag.max_key = self->by_count.max_key = skm_max(self->by_tag.max_key, longest_key);
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    counting *self = state;
    allow_for_key(self, longest_key);
    return skm_run_merger_add(&self->by_tag, part, error);
}

static skm_status write_ranked(counting *self, skm_writer to, skm_error *error) {
    self->writer.to = to;
    uint32_t allowed = self->setup.spec->threads != 0 ? self->setup.spec->threads : UINT32_MAX;
    skm_thread_pool thread_pool = skm_thread_pool_of(skm_min(skm_usable_cores(), allowed));
    SKM_TRY(skm_ranking_drain(self->ranking, thread_pool, skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static skm_status spill_ranked(counting *self, skm_error *error) {
    skm_blob *run = NULL;
    SKM_TRY(skm_blob_new(self->setup.scratch, &run, error));
    skm_status status = write_ranked(self, skm_blob_writer(run), error);
    if (status == SKM_OK) {
        status = skm_run_merger_add(&self->by_count, &run, error);
    }
    skm_blob_destroy(&run);
    return status;
}

static skm_status rank_if_frequent(void *state, const skm_row *row, skm_error *error) {
    counting *self = state;
    /* A `first_keys` job's rows merge in the order of their bytes, and only the first have whole counts. */
    if (self->setup.spec->first_keys != 0 && self->merged_keys++ >= self->setup.spec->first_keys) {
        return SKM_OK;
    }
    if (row->count == UINT64_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the weights of the key \"%.*s\" add up to 2^64 - 1 or more",
                        (int)skm_min(row->key.length, 80), (const char *)row->key.bytes);
    }
    if (row->count < self->setup.spec->threshold || skm_ranking_add(self->ranking, row)) {
        return SKM_OK;
    }
    SKM_TRY(spill_ranked(self, error));
    return skm_ranking_add(self->ranking, row) ? SKM_OK : skm_fail_memory(error);
}

static skm_status merge_ranked(counting *self, skm_writer to, skm_error *error) {
    self->writer.to = to;
    SKM_TRY(skm_run_merger_drain(&self->by_count, skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    counting *self = state;
    uint64_t for_each_run_merger =
        skm_max(self->by_tag.memory, skm_run_merger_least_memory(self->by_tag.max_key));
    SKM_TRY(skm_ranking_new(self->setup.memory - 2 * for_each_run_merger, &self->ranking, error));
    SKM_TRY(skm_run_merger_drain(&self->by_tag, (skm_row_sink){rank_if_frequent, self}, error));
    if (self->by_count.runs.count == 0) {
        return write_ranked(self, to, error);
    }
    SKM_TRY(spill_ranked(self, error));
    return merge_ranked(self, to, error);
}

static skm_status save(void *state, skm_writer to, skm_error *error) {
    counting *self = state;
    self->writer.to = to;
    self->writer.order = SKM_BY_TAG;
    SKM_TRY(skm_run_merger_drain(&self->by_tag, skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static void destroy(void *state) {
    counting *self = state;
    skm_run_merger_release(&self->by_tag);
    skm_run_merger_release(&self->by_count);
    skm_ranking_destroy(&self->ranking);
    free(self);
}

const skm_reducer skm_count_reducer = {open_run_mergers, add, finish, destroy, save};

static uint64_t most_partitions(const skm_reducer_setup *setup) {
    (void)setup;
    return UINT32_MAX;
}

static uint64_t partition_memory(const skm_reducer_setup *setup, uint32_t partitions) {
    return skm_count_reducer_least_memory(setup->spec->read->max_key) +
           setup->memory / skm_max(partitions, 8);
}

static skm_status join(void *state, skm_blob **outputs, uint32_t count, uint64_t longest_key, skm_writer to,
                       skm_error *error) {
    counting *self = state;
    allow_for_key(self, longest_key);
    for (uint32_t i = 0; i < count; i++) {
        SKM_TRY(skm_run_merger_add(&self->by_count, &outputs[i], error));
    }
    return merge_ranked(self, to, error);
}

static skm_status add_saved(void *state, skm_blob **parts, uint32_t count, uint64_t longest_key,
                            skm_error *error) {
    for (uint32_t i = 0; i < count; i++) {
        SKM_TRY(add(state, &parts[i], longest_key, error));
    }
    return SKM_OK;
}

const skm_partitioning skm_count_partitioning = {most_partitions, partition_memory, join, add_saved,
                                                 .makes_filter = false};
