#include "worker/sketch_sink.h"

#include <pthread.h>
#include <stdalign.h>
#include <stdlib.h>

#include "core/base/pages.h"
#include "core/base/random.h"
#include "core/sketch/ask.h"
#include "core/sketch/ingest.h"
#include "core/text/splitter.h"

enum {
    QUEUE_ITEMS = 256, /* what one turn at a part's lock applies */
    PARTS_PER_THREAD = 8,
    MOST_PARTS = 256,
    HASH_RUN = 256,
    APART = 128 /* bytes between what different threads write */
};

/* One thread's hashes or cells for one part. */
typedef struct queue {
    uint64_t items[QUEUE_ITEMS];
    uint64_t weights[QUEUE_ITEMS];
} queue;

typedef struct thread_state {
    alignas(APART) skm_sketch_sink *sink;
    skm_sketch *copy;
    queue *queues;
    uint32_t queued[MOST_PARTS];
    bool weighted;     /* whether the queues' weights are filled in */
    skm_totals totals; /* not yet in the sketch */
    uint64_t coins;
    skm_buffer canonical;
} thread_state;

typedef struct part_lock {
    alignas(APART) pthread_mutex_t mutex;
} part_lock;

struct skm_sketch_sink {
    skm_sketch *sketch;
    skm_shape shape; /* a copy, which threads may read while one of them merges into the sketch */
    skm_sharing sharing;
    unsigned threads;
    unsigned parts;
    unsigned part_shift; /* from a word's number to its part's; a part is whole spans, so whole blocks */
    part_lock whole;     /* guards the totals, and the body too where it has no parts */
    part_lock locks[MOST_PARTS];
    thread_state per_thread[];
};

uint64_t skm_sketch_sink_bytes(unsigned threads) {
    uint64_t each =
        threads > 1 ? skm_max(SKM_COPY_BYTES_MAX, MOST_PARTS * sizeof(queue)) + sizeof(skm_sketch) : 0;
    return sizeof(skm_sketch_sink) + threads * (sizeof(thread_state) + each);
}

static void divide_into_parts(skm_sketch_sink *sink) {
    uint64_t last_word = sink->sketch->word_count - 1;
    sink->part_shift = (unsigned)__builtin_ctz(SKM_SPAN_WORDS);
    while (last_word >> sink->part_shift >= skm_min(MOST_PARTS, (uint64_t)PARTS_PER_THREAD * sink->threads)) {
        sink->part_shift++;
    }
    sink->parts = (unsigned)(last_word >> sink->part_shift) + 1;
}

static skm_status equip(thread_state *self, skm_error *error) {
    const skm_sketch_sink *sink = self->sink;
    if (sink->sharing == SKM_SHARE_COPIES) {
        /* A delta's spans must not all count as changed after each flush. */
        return (sink->sketch->changed != NULL ? skm_sketch_new_delta
                                              : skm_sketch_from_shape)(&sink->shape, &self->copy, error);
    }
    if (sink->parts != 0) {
        self->queues = skm_pages_new(sink->parts * sizeof(queue), SKM_PAGES_SMALL);
        return self->queues != NULL ? SKM_OK : skm_fail_memory(error);
    }
    return SKM_OK;
}

skm_status skm_sketch_sink_new(skm_sketch *sketch, unsigned threads, uint64_t coins, skm_sketch_sink **out,
                               skm_error *error) {
    SKM_TRY(skm_shape_check_add(&sketch->shape, error));
    skm_sketch_sink *sink = skm_pages_new(sizeof *sink + threads * sizeof(thread_state), SKM_PAGES_SMALL);
    if (sink == NULL) {
        return skm_fail_memory(error);
    }
    sink->sketch = sketch;
    sink->shape = sketch->shape;
    sink->threads = threads;
    sink->sharing = threads > 1 ? skm_sharing_of(&sketch->shape) : SKM_SHARE_ONE_OWNER;
    if (sink->sharing == SKM_SHARE_BY_BLOCK || sink->sharing == SKM_SHARE_BY_CELL) {
        divide_into_parts(sink);
    }
    pthread_mutex_init(&sink->whole.mutex, NULL);
    for (unsigned part = 0; part < sink->parts; part++) {
        pthread_mutex_init(&sink->locks[part].mutex, NULL);
    }
    for (thread_state *each = sink->per_thread; each < sink->per_thread + threads; each++) {
        each->sink = sink;
        each->coins = skm_random_next(&coins);
        skm_status status = equip(each, error);
        if (status != SKM_OK) {
            skm_sketch_sink_destroy(&sink);
            return status;
        }
    }
    skm_sketch_set_coins(sketch, skm_random_next(&coins));
    *out = sink;
    return SKM_OK;
}

void skm_sketch_sink_destroy(skm_sketch_sink **sink) {
    skm_sketch_sink *self = *sink;
    if (self == NULL) {
        return;
    }
    for (thread_state *each = self->per_thread; each < self->per_thread + self->threads; each++) {
        skm_sketch_destroy(&each->copy);
        skm_pages_free(each->queues, self->parts * sizeof(queue));
        skm_buffer_release(&each->canonical);
    }
    for (unsigned part = 0; part < self->parts; part++) {
        pthread_mutex_destroy(&self->locks[part].mutex);
    }
    pthread_mutex_destroy(&self->whole.mutex);
    skm_pages_free(self, sizeof *self + self->threads * sizeof(thread_state));
    *sink = NULL;
}

static void drain(thread_state *self, unsigned part) {
    skm_sketch_sink *sink = self->sink;
    const queue *full = &self->queues[part];
    skm_cell_updates items = {full->items, self->weighted ? full->weights : NULL, self->queued[part],
                              &self->coins};
    pthread_mutex_lock(&sink->locks[part].mutex);
    (sink->sharing == SKM_SHARE_BY_BLOCK ? skm_apply_keys : skm_apply_cells)(sink->sketch, &items);
    pthread_mutex_unlock(&sink->locks[part].mutex);
    self->queued[part] = 0;
}

static void drain_all(thread_state *self) {
    for (unsigned part = 0; part < self->sink->parts; part++) {
        if (self->queued[part] != 0) {
            drain(self, part);
        }
    }
}

SKM_INLINE void enqueue(thread_state *self, unsigned part, uint64_t item, const uint64_t *weight) {
    uint32_t at = self->queued[part]++;
    self->queues[part].items[at] = item;
    if (weight != NULL) {
        self->queues[part].weights[at] = *weight;
    }
    if (at == QUEUE_ITEMS - 1) {
        drain(self, part);
    }
}

static void route(thread_state *self, const skm_cell_updates *keys) {
    const skm_grid grid = self->sink->sketch->grid;
    unsigned cell_shift = self->sink->part_shift + (unsigned)__builtin_ctz(64 / grid.cell_bits);
    for (size_t i = 0; i < keys->count; i++) {
        const uint64_t *weight = keys->weights != NULL ? keys->weights + i : NULL;
        skm_walk walk = skm_walk_begin(&grid, keys->hashes[i]);
        if (grid.blocks != 0) {
            enqueue(self, (unsigned)(walk.start >> cell_shift), keys->hashes[i], weight);
            continue;
        }
        for (uint32_t left = grid.hashes; left > 0; left--) {
            uint64_t cell = skm_walk_next(&grid, &walk);
            enqueue(self, (unsigned)(cell >> cell_shift), cell, weight);
        }
    }
}

static bool is_weighted(const skm_key_batch *batch) {
    return batch->weights != NULL || batch->real_weights != NULL;
}

static skm_status take_routed(thread_state *self, const skm_key_batch *batch, skm_error *error) {
    const skm_shape *shape = &self->sink->shape;
    SKM_TRY(skm_weigh_batch(shape, batch, &self->totals, error));
    if (is_weighted(batch) != self->weighted) {
        drain_all(self);
        self->weighted = !self->weighted;
    }
    for (size_t at = 0; at < batch->count; at += HASH_RUN) {
        uint64_t hashes[HASH_RUN];
        uint64_t weights[HASH_RUN];
        skm_cell_updates keys =
            skm_hash_batch(shape, batch, at, skm_min(HASH_RUN, batch->count - at), hashes, weights);
        route(self, &keys);
    }
    return SKM_OK;
}

static skm_status notice_whole_keys(thread_state *self, const skm_key_batch *batch, skm_error *error) {
    for (size_t i = 0; i < batch->count && !self->totals.whole_keys; i++) {
        SKM_TRY(skm_notice_whole_key(&self->sink->shape.keys, batch->keys[i], &self->canonical,
                                     &self->totals.whole_keys, error));
    }
    return SKM_OK;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    thread_state *self = context;
    if (is_weighted(batch)) {
        SKM_TRY(notice_whole_keys(self, batch, error));
    }
    if (self->copy != NULL) {
        return skm_sketch_add_batch(self->copy, batch, error);
    }
    if (self->queues != NULL) {
        return take_routed(self, batch, error);
    }
    pthread_mutex_lock(&self->sink->whole.mutex);
    skm_status status = skm_sketch_add_batch(self->sink->sketch, batch, error);
    pthread_mutex_unlock(&self->sink->whole.mutex);
    return status;
}

skm_key_sink skm_sketch_sink_for(skm_sketch_sink *sink, unsigned thread) {
    return (skm_key_sink){take, &sink->per_thread[thread]};
}

static bool holds_keys(const skm_sketch *copy) {
    return copy != NULL && (copy->totals.total != 0 || copy->totals.real_total != 0);
}

void skm_sketch_sink_flush(skm_sketch_sink *sink, unsigned thread) {
    thread_state *self = &sink->per_thread[thread];
    drain_all(self);
    pthread_mutex_lock(&sink->whole.mutex);
    if (holds_keys(self->copy)) {
        /* Cannot fail: the shapes are the same, and this merge allocates nothing. */
        (void)skm_sketch_merge(sink->sketch, self->copy, SKM_MERGE_DEFAULT, 1, NULL);
    }
    skm_totals_add(&sink->sketch->totals, &self->totals);
    pthread_mutex_unlock(&sink->whole.mutex);
    skm_sketch_sink_discard(sink, thread);
}

void skm_sketch_sink_discard(skm_sketch_sink *sink, unsigned thread) {
    thread_state *self = &sink->per_thread[thread];
    if (holds_keys(self->copy)) {
        skm_sketch_clear(self->copy);
    }
    memset(self->queued, 0, sizeof self->queued);
    self->totals = (skm_totals){0};
}
