/* The one pass of `stats`. */
#include <stdlib.h>

#include "proto/sketch_file/sketch_file.h"
#include "worker/job/collect/collector.h"
#include "worker/job/collect/row_buffer.h"

enum { SMALL_SIZES = 256 };

typedef struct tally {
    uint64_t totals[SKM_STATS_KEYS + 1];   /* by tag */
    uint64_t open_keys;                    /* of the document in hand */
    uint64_t small_documents[SMALL_SIZES]; /* by their keys; larger ones go straight to `rows` */
    skm_sketch *distinct;
    skm_row_buffer *rows;
} __attribute__((aligned(128))) tally;

typedef struct measuring {
    uint32_t threads;
    tally tallies[];
} measuring;

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    *bytes = 0;
    return round->spec->document != SKM_DOCUMENTS_NONE
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DATA, "the job does not say what a document is");
}

static uint64_t thread_bytes(const Skm__JobSpec *spec) {
    (void)spec;
    return skm_row_buffer_memory() + SKM_ANSWER_KEY_MAX;
}

static skm_status open_tallies(const skm_collector_setup *setup, void **state, skm_error *error) {
    size_t size = sizeof(measuring) + setup->threads * sizeof(tally);
    measuring *self = *state = aligned_alloc(_Alignof(measuring), size);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    memset(self, 0, size);
    self->threads = setup->threads;
    for (tally *each = self->tallies; each < self->tallies + self->threads; each++) {
        SKM_TRY(skm_row_buffer_new(setup->channel, &each->rows, error));
        SKM_TRY(
            skm_sketch_new(&(skm_sketch_options)SKM_SKETCH_OPTIONS(SKM_DISTINCT), &each->distinct, error));
    }
    return SKM_OK;
}

static void destroy(void *state) {
    measuring *self = state;
    for (tally *each = self->tallies; each < self->tallies + self->threads; each++) {
        skm_row_buffer_destroy(&each->rows);
        skm_sketch_destroy(&each->distinct);
    }
    free(self);
}

static void add_to(uint64_t *total, uint64_t amount) {
    *total = skm_add_saturating(*total, amount);
}

static void add_keys(tally *self, const skm_key_batch *batch, size_t first, size_t end) {
    uint64_t keys = batch->weights == NULL ? end - first : 0;
    for (size_t i = first; batch->weights != NULL && i < end; i++) {
        add_to(&keys, batch->weights[i]);
    }
    add_to(&self->open_keys, keys);
    add_to(&self->totals[SKM_STATS_KEYS], keys);
}

static skm_status add_size_row(tally *self, uint64_t keys, uint64_t documents, skm_error *error) {
    uint64_t size = __builtin_bswap64(keys);
    return skm_row_buffer_add(self->rows, SKM_STATS_DOCUMENT_SIZE, (skm_key){&size, sizeof size}, documents,
                              error);
}

static skm_status take(void *state, uint32_t thread, const skm_key_batch *batch, skm_error *error) {
    tally *self = &((measuring *)state)->tallies[thread];
    size_t first = 0;
    for (size_t i = 0; i < batch->documents->end_count; first = batch->documents->ends[i++]) {
        add_keys(self, batch, first, batch->documents->ends[i]);
        if (self->open_keys < SMALL_SIZES) {
            self->small_documents[self->open_keys]++;
        } else {
            SKM_TRY(add_size_row(self, self->open_keys, 1, error));
        }
        self->open_keys = 0;
    }
    self->totals[SKM_STATS_DOCUMENTS] += batch->documents->end_count;
    add_keys(self, batch, first, batch->count);
    return skm_sketch_add_batch(self->distinct, batch, error);
}

static skm_status end_split(void *state, uint32_t thread, const skm_collected_split *split,
                            skm_error *error) {
    (void)error;
    tally *self = &((measuring *)state)->tallies[thread];
    self->totals[SKM_STATS_FILES] += split->lease->begin == 0;
    self->totals[SKM_STATS_BYTES] += split->text_bytes;
    return SKM_OK;
}

static skm_status add_distinct_row(tally *self, skm_error *error) {
    skm_buffer file = {0};
    skm_status status = skm_sketch_write(self->distinct, skm_buffer_writer(&file), error);
    if (status == SKM_OK) {
        status =
            skm_row_buffer_add(self->rows, SKM_STATS_DISTINCT, (skm_key){file.data, file.size}, 1, error);
    }
    skm_buffer_release(&file);
    return status;
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    (void)commit;
    measuring *self = state;
    for (tally *each = self->tallies + self->threads; each-- > self->tallies;) {
        for (uint32_t tag = 0; tag < SKM_LENGTH(each->totals); tag++) {
            SKM_TRY(skm_row_buffer_add(each->rows, tag, (skm_key){"", 0}, each->totals[tag], error));
        }
        for (uint64_t keys = 0; keys < SMALL_SIZES; keys++) {
            uint64_t documents = each->small_documents[keys];
            SKM_TRY(documents != 0 ? add_size_row(each, keys, documents, error) : SKM_OK);
        }
        SKM_TRY(each != self->tallies
                    ? skm_sketch_merge(self->tallies->distinct, each->distinct, SKM_MERGE_UNION, 1, error)
                    : add_distinct_row(each, error));
        SKM_TRY(skm_row_buffer_ship(each->rows, error));
    }
    return SKM_OK;
}

static void clear(void *state) {
    measuring *self = state;
    for (tally *each = self->tallies; each < self->tallies + self->threads; each++) {
        *each = (tally){.distinct = each->distinct, .rows = each->rows};
        skm_sketch_clear(each->distinct);
        skm_row_buffer_clear(each->rows);
    }
}

const skm_collector skm_stats_collector = {
    .fixed_bytes = fixed_bytes,
    .thread_bytes = thread_bytes,
    .open = open_tallies,
    .destroy = destroy,
    .take = take,
    .end_split = end_split,
    .ship = ship,
    .clear = clear,
};
