/* The second pass of `threshold`. When the table is full and cannot grow, its rows are shipped as sorted
 * runs, one more part of the assignment for each partition. */
#include <stdlib.h>

#include "core/count/table.h"
#include "core/text/splitter.h"
#include "proto/os/threads.h"
#include "worker/job/collect/collector.h"

/* A thread holds its own lock while it adds a batch; whoever grows or spills the table holds them all. */
typedef struct thread_lock {
    pthread_mutex_t mutex;
} __attribute__((aligned(128))) thread_lock;

typedef struct counting {
    skm_channel *channel;
    skm_sieve_shape shape;
    bool weighted;
    bool sliced;
    uint64_t table_keys; /* of a slice, in the runs of this assignment */
    skm_filter *filter;
    skm_table *table;
    thread_lock *locks;
    uint32_t threads;
    pthread_mutex_t grow_lock;
    uint64_t generation; /* rises each time that the table grows or spills */
    uint64_t longest_key;
    uint64_t least_count; /* for the run that is being written */
    skm_row_writer writer;
    const skm_scatter *scatter;
    uint32_t partition; /* of the part that is being written */
    uint32_t last_tag;
} counting;

static skm_sieve_shape shape_of(const Skm__Round *round) {
    return (skm_sieve_shape){round->spec->threshold, round->sieve_words};
}

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = round->filter_bytes != 0 ? skm_filter_bytes(shape_of(round)) : 0;
    return SKM_OK;
}

static skm_status read_filter(void *filter, skm_partition partition, const skm_reader *from,
                              skm_error *error) {
    return skm_filter_read(filter, partition, from, error);
}

/* With no filter to go by, this worker's share of the sample's estimate. */
static uint64_t expected_keys(const counting *self, const Skm__JobSpec *spec) {
    if (self->filter != NULL) {
        return skm_filter_population(self->filter);
    }
    bool known = spec->survey != NULL && spec->all_threads != 0;
    return known ? spec->survey->distinct / skm_max(spec->all_threads, self->threads) * self->threads : 0;
}

static skm_status open_table(const skm_collector_setup *setup, void **state, skm_error *error) {
    counting *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    pthread_mutex_init(&self->grow_lock, NULL);
    self->channel = setup->channel;
    self->shape = shape_of(setup->round);
    self->weighted = setup->round->spec->read->weights != SKM_WEIGHTS_NONE;
    self->sliced = setup->round->slice_end != 0;
    self->locks = aligned_alloc(_Alignof(thread_lock), setup->threads * sizeof *self->locks);
    if (self->locks == NULL) {
        return skm_fail_memory(error);
    }
    for (; self->threads < setup->threads; self->threads++) {
        pthread_mutex_init(&self->locks[self->threads].mutex, NULL);
    }
    if (setup->round->filter_bytes != 0) {
        SKM_TRY(skm_filter_new(self->shape, &self->filter, error));
        SKM_TRY(skm_channel_gather(self->channel, setup->round, read_filter, self->filter, error));
    }
    uint64_t least = skm_table_least_memory(setup->threads, setup->round->spec->read->max_key);
    skm_table_options options = {.memory = least + setup->spare_memory,
                                 .expected_keys = expected_keys(self, setup->round->spec),
                                 .threads = setup->threads,
                                 .filter = self->filter};
    return skm_table_new(&options, &self->table, error);
}

static void destroy(void *state) {
    counting *self = state;
    skm_table_destroy(&self->table);
    skm_filter_destroy(&self->filter);
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        pthread_mutex_destroy(&self->locks[thread].mutex);
    }
    pthread_mutex_destroy(&self->grow_lock);
    free(self->locks);
    free(self);
}

static skm_status write_row(void *state, const skm_row *row, skm_error *error) {
    counting *self = state;
    if (row->count < self->least_count) {
        return SKM_OK;
    }
    self->longest_key = skm_max(self->longest_key, row->key.length);
    skm_row_sink sink = skm_row_writer_sink(&self->writer);
    return sink.take(sink.context, row, error);
}

/* A part is a sorted run, so a new one also begins where the tags start again. */
static skm_status scatter_row(void *state, const skm_row *row, skm_error *error) {
    counting *self = state;
    uint32_t partition = skm_partition_of_tag(row->tag, self->scatter->partitions);
    if (partition != self->partition || row->tag < self->last_tag) {
        SKM_TRY(skm_row_writer_flush(&self->writer, error));
        SKM_TRY(self->scatter->begin_part(self->scatter, partition, error));
        self->partition = partition;
    }
    self->last_tag = row->tag;
    return write_row(self, row, error);
}

static skm_status write_runs(void *state, const skm_scatter *scatter, skm_error *error) {
    counting *self = state;
    uint32_t first_tag = skm_partition_first_tag((skm_partition){scatter->first, scatter->partitions});
    self->scatter = scatter;
    self->partition = UINT32_MAX;
    self->writer.to = scatter->to;
    self->writer.order = SKM_BY_TAG;
    self->writer.used = 0;
    SKM_TRY(skm_table_drain(self->table, first_tag, skm_thread_pool_of(self->threads),
                            (skm_row_sink){scatter_row, self}, error));
    return skm_row_writer_flush(&self->writer, error);
}

static skm_status write_result(void *state, skm_writer to, skm_error *error) {
    counting *self = state;
    self->writer.to = to;
    self->writer.order = SKM_BY_COUNT;
    self->writer.used = 0;
    SKM_TRY(skm_table_rank(self->table, self->least_count, skm_thread_pool_of(self->threads),
                           skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static void clear(void *state) {
    counting *self = state;
    skm_table_clear(self->table);
    self->table_keys = 0;
}

static void note_table_keys(counting *self) {
    self->table_keys += self->sliced ? skm_table_count_keys(self->table) : 0;
}

/* Does nothing if another thread has done so since `generation_seen`. */
static skm_status grow_or_spill(counting *self, uint64_t generation_seen, skm_error *error) {
    skm_status status = SKM_OK;
    pthread_mutex_lock(&self->grow_lock);
    if (self->generation == generation_seen) {
        for (uint32_t thread = 0; thread < self->threads; thread++) {
            pthread_mutex_lock(&self->locks[thread].mutex);
        }
        if (!skm_table_grow(self->table)) {
            self->least_count = 0;
            note_table_keys(self);
            status = skm_channel_scatter(self->channel, SKM_MAY_PAUSE, write_runs, self, error);
            skm_table_clear(self->table);
        }
        self->generation++;
        for (uint32_t thread = 0; thread < self->threads; thread++) {
            pthread_mutex_unlock(&self->locks[thread].mutex);
        }
    }
    pthread_mutex_unlock(&self->grow_lock);
    return status;
}

static skm_status take_hashed(void *state, uint32_t thread, const skm_hashed_keys *batch, skm_error *error) {
    counting *self = state;
    for (bool fresh = true;; fresh = false) {
        pthread_mutex_lock(&self->locks[thread].mutex);
        bool done = (fresh ? skm_table_add : skm_table_resume)(self->table, thread, batch);
        uint64_t generation_seen = self->generation;
        pthread_mutex_unlock(&self->locks[thread].mutex);
        if (done) {
            return SKM_OK;
        }
        SKM_TRY(grow_or_spill(self, generation_seen, error));
    }
}

static skm_lookups lookups(const void *state) {
    const counting *self = state;
    return self->filter != NULL ? skm_filter_lookups(self->filter) : (skm_lookups){0};
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    counting *self = state;
    /* If this run is the only one of the job, no other can add to its rare keys. */
    bool only_run = self->channel->whole && self->channel->parts == 0;
    self->least_count = only_run ? self->shape.threshold : 0;
    note_table_keys(self);
    commit->table_keys = self->table_keys;
    /* Weights may have overflowed, which the coordinator's reducer looks for. */
    commit->is_result = only_run && !self->weighted && skm_table_can_rank(self->table);
    SKM_TRY(commit->is_result ? skm_channel_ship(self->channel, SKM_MAY_PAUSE, write_result, self, error)
                              : skm_channel_scatter(self->channel, SKM_MAY_PAUSE, write_runs, self, error));
    commit->longest_key = self->longest_key;
    return SKM_OK;
}

const skm_collector skm_count_collector = {
    .fixed_bytes = fixed_bytes,
    .open = open_table,
    .destroy = destroy,
    .take_hashed = take_hashed,
    .lookups = lookups,
    .ship = ship,
    .clear = clear,
};
