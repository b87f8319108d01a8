/* Counts the keys that come first by their bytes. Once a thread has seen as many as are wanted, no key after
 * the last of them can be one, so it counts none. Each wanted key's count is exact; later keys' may be short.
 */
#include <stdlib.h>

#include "core/count/rows.h"
#include "core/sketch/kinds/top_table.h"
#include "worker/job/collect/collector.h"

enum {
    GROWTH =
        4, /* a table goes when it has this many times the wanted keys, which narrows the bound as much */
    LEAST_ROWS = 16384,
    ROW_BYTES = 128 /* beside its key: in the table, and while it is sorted */
};

typedef struct thread_keys {
    skm_top_table table;
    bool bounded;
    skm_buffer bound;
    uint64_t longest_key;
    skm_row *sorted; /* these two are of the run that is being written */
    size_t sorted_count;
    skm_row_writer writer;
} thread_keys;

typedef struct first_keys {
    skm_channel *channel;
    uint64_t wanted;
    uint64_t thread_memory;
    uint32_t threads;
    thread_keys by_thread[];
} first_keys;

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    *bytes = 0;
    return round->spec->first_keys != 0 ? SKM_OK
                                        : skm_fail(error, SKM_ERROR_DATA, "the job asks for no keys");
}

static skm_status open_tables(const skm_collector_setup *setup, void **state, skm_error *error) {
    first_keys *self = *state = calloc(1, sizeof *self + setup->threads * sizeof *self->by_thread);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->channel = setup->channel;
    self->wanted = setup->round->spec->first_keys;
    /* Half, since a table's arrays grow ahead of its rows. */
    self->thread_memory = skm_max(setup->spare_memory / setup->threads / 2, 256 * SKM_KIB);
    self->threads = setup->threads;
    return SKM_OK;
}

static void destroy(void *state) {
    first_keys *self = state;
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        skm_top_release(&self->by_thread[thread].table);
        skm_buffer_release(&self->by_thread[thread].bound);
    }
    free(self);
}

static int by_key(const void *a, const void *b) {
    return skm_rows_compare(SKM_BY_TAG, a, b);
}

static skm_status write_run(void *context, skm_writer to, skm_error *error) {
    thread_keys *own = context;
    own->writer.to = to;
    own->writer.order = SKM_BY_TAG;
    own->writer.used = 0;
    const skm_row_sink sink = skm_row_writer_sink(&own->writer);
    for (size_t i = 0; i < own->sorted_count; i++) {
        own->longest_key = skm_max(own->longest_key, own->sorted[i].key.length);
        SKM_TRY(sink.take(sink.context, &own->sorted[i], error));
    }
    return skm_row_writer_flush(&own->writer, error);
}

static skm_status ship_first_rows(const first_keys *self, thread_keys *own, skm_error *error) {
    const size_t count = own->table.entries.count;
    for (size_t i = 0; i < count; i++) {
        const skm_top_entry *entry = &own->table.entries.items[i];
        own->sorted[i] = (skm_row){.count = entry->lower, .key = skm_top_key(&own->table, entry)};
    }
    qsort(own->sorted, count, sizeof *own->sorted, by_key);
    own->sorted_count = skm_min(count, self->wanted);
    if (count >= self->wanted) {
        const skm_key last = own->sorted[self->wanted - 1].key;
        own->bound.size = 0;
        SKM_TRY(skm_buffer_append(&own->bound, last.bytes, last.length, error));
        own->bounded = true;
    }
    return skm_channel_ship(self->channel, SKM_STEADY, write_run, own, error);
}

static skm_status ship_table(const first_keys *self, thread_keys *own, skm_error *error) {
    if (own->table.entries.count == 0) {
        return SKM_OK;
    }
    own->sorted = calloc(own->table.entries.count, sizeof *own->sorted);
    const skm_status status =
        own->sorted == NULL ? skm_fail_memory(error) : ship_first_rows(self, own, error);
    free(own->sorted);
    skm_top_clear(&own->table);
    return status;
}

static skm_status count_key(const first_keys *self, thread_keys *own, skm_key key, uint64_t weight,
                            skm_error *error) {
    skm_top_table *table = &own->table;
    const uint32_t hash = skm_top_hash(key);
    skm_top_entry *entry = skm_top_find(table, key, hash);
    if (entry != NULL) {
        entry->lower = skm_add_saturating(entry->lower, weight);
        return SKM_OK;
    }
    SKM_TRY(skm_top_check_key(key, error));
    SKM_TRY(skm_top_reserve(table, 1, key.length, error));
    skm_top_insert(table, key, hash, weight, weight);
    const size_t rows = table->entries.count;
    const bool full = (rows >= LEAST_ROWS && rows / GROWTH >= self->wanted) ||
                      rows * ROW_BYTES + table->text.size > self->thread_memory;
    return full ? ship_table(self, own, error) : SKM_OK;
}

static skm_status take(void *state, uint32_t thread, const skm_key_batch *batch, skm_error *error) {
    first_keys *self = state;
    thread_keys *own = &self->by_thread[thread];
    for (size_t i = 0; i < batch->count; i++) {
        const skm_key key = batch->keys[i];
        const uint64_t weight = batch->weights != NULL ? batch->weights[i] : 1;
        if (weight != 0 && (!own->bounded || skm_bytes_compare(key.bytes, key.length, own->bound.data,
                                                               own->bound.size) <= 0)) {
            SKM_TRY(count_key(self, own, key, weight, error));
        }
    }
    return SKM_OK;
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    first_keys *self = state;
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        SKM_TRY(ship_table(self, &self->by_thread[thread], error));
        commit->longest_key = skm_max(commit->longest_key, self->by_thread[thread].longest_key);
    }
    return SKM_OK;
}

/* The bound goes too: its keys may have come from a file that is now skipped. */
static void clear(void *state) {
    first_keys *self = state;
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        skm_top_clear(&self->by_thread[thread].table);
        self->by_thread[thread].bounded = false;
    }
}

const skm_collector skm_first_keys_collector = {
    .fixed_bytes = fixed_bytes,
    .open = open_tables,
    .destroy = destroy,
    .take = take,
    .ship = ship,
    .clear = clear,
};
