/* The one pass of `count` and `overlap`. A phrase's occurrences are counted: each thread keeps the low byte
 * of each count, so that threads seldom meet at a frequent one. An n-gram is only marked as found. */
#include "worker/job/collect/lookup.h"

#include <stdlib.h>

#include "core/base/pages.h"
#include "core/text/phrases/finder.h"
#include "core/text/phrases/slot_set.h"
#include "core/text/phrases/table_build.h"
#include "proto/job/question.h"
#include "worker/input/settings.h"
#include "worker/job/collect/matches.h"

typedef struct searcher {
    uint8_t *low_bytes; /* by slot; NULL for n-grams */
    skm_slot_set *seen; /* NULL unless an entry counts once for each document */
    skm_matches *matches;
} searcher;

typedef struct looking_up {
    skm_channel *channel;
    skm_phrase_table_options options;
    bool drops_repeats;
    bool reads_ids;
    skm_phrase_table *table;
    skm_entry_chains chains;
    uint64_t *found; /* for each slot, the rest of a phrase's count, or an n-gram's bit */
    skm_row_writer writer;
    uint32_t threads;
    searcher searchers[];
} looking_up;

static size_t found_bytes(const skm_phrase_shape *shape) {
    uint64_t slots = skm_phrase_slot_count(shape);
    return (shape->ngram != 0 ? slots / 64 + 1 : slots) * sizeof(uint64_t);
}

uint64_t skm_lookup_fixed_bytes(const skm_phrase_shape *shape, bool matches) {
    return skm_phrase_table_memory(&(skm_phrase_table_options){.shape = *shape, .with_items = matches}) +
           found_bytes(shape) + (matches ? skm_entry_chains_memory(shape) : 0);
}

uint64_t skm_lookup_thread_bytes(const skm_phrase_shape *shape, bool matches) {
    return (shape->whole_keys ? 0 : skm_phrase_finder_memory(shape)) +
           (shape->ngram == 0 ? skm_phrase_slot_count(shape) : 0) +
           skm_slot_set_memory(skm_phrase_slot_count(shape)) + (matches ? skm_matches_memory() : 0);
}

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    skm_phrase_shape shape;
    SKM_TRY(skm_question_decode(round->spec->question, &shape, error));
    *bytes = skm_lookup_fixed_bytes(&shape, round->spec->question->matches);
    return SKM_OK;
}

static uint64_t thread_bytes(const Skm__JobSpec *spec) {
    skm_phrase_shape shape = {0};
    skm_question_decode(spec->question, &shape, NULL);
    return skm_lookup_thread_bytes(&shape, spec->question->matches);
}

static skm_status read_list(void *state, skm_reader from, skm_error *error) {
    looking_up *self = state;
    return skm_phrase_table_new(&self->options, from, &self->table, error);
}

static skm_status build_table(void *state, skm_writer unused, skm_error *error) {
    (void)unused;
    looking_up *self = state;
    SKM_TRY(skm_phrase_table_build(self->table, error));
    return self->options.with_items ? skm_entry_chains_init(self->table, &self->chains, error) : SKM_OK;
}

static skm_status open_searcher(looking_up *self, searcher *out, skm_error *error) {
    if (self->table->shape.ngram == 0 &&
        (out->low_bytes = skm_pages_new(self->table->slot_count, SKM_PAGES_HUGE)) == NULL) {
        return skm_fail_memory(error);
    }
    SKM_TRY(self->drops_repeats ? skm_slot_set_new(self->table->slot_count, &out->seen, error) : SKM_OK);
    return self->options.with_items ? skm_matches_new(&self->chains, self->channel, &out->matches, error)
                                    : SKM_OK;
}

static skm_status open_table(const skm_collector_setup *setup, void **state, skm_error *error) {
    looking_up *self = *state = calloc(1, sizeof *self + setup->threads * sizeof(searcher));
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    const Skm__Round *round = setup->round;
    self->channel = setup->channel;
    self->options.seed = round->seed;
    const Skm__Question *question = round->spec->question;
    self->options.with_items = question->matches;
    self->reads_ids = question->matches && skm_read_options_name_ids(round->spec->read);
    self->drops_repeats = question->per_document || (question->matches && question->ngram != 0);
    if ((question->matches || question->per_document) && round->spec->document == SKM_DOCUMENTS_NONE) {
        return skm_fail(error, SKM_ERROR_DATA, "the job does not say what a document is");
    }
    SKM_TRY(skm_question_decode(question, &self->options.shape, error));
    SKM_TRY(skm_channel_fetch(self->channel, round->filter_bytes, read_list, self, error));
    /* A long list takes seconds, in which the worker must not seem lost. */
    SKM_TRY(skm_channel_ship(self->channel, SKM_MAY_PAUSE, build_table, self, error));
    self->found = skm_pages_new(found_bytes(&self->options.shape), SKM_PAGES_HUGE);
    if (self->found == NULL) {
        return skm_fail_memory(error);
    }
    while (self->threads < setup->threads) {
        SKM_TRY(open_searcher(self, &self->searchers[self->threads++], error));
    }
    return SKM_OK;
}

static void destroy(void *state) {
    looking_up *self = state;
    for (searcher *each = self->searchers; each < self->searchers + self->threads; each++) {
        skm_pages_free(each->low_bytes, self->table->slot_count);
        free(each->seen);
        skm_matches_destroy(&each->matches);
    }
    skm_entry_chains_release(&self->chains);
    skm_pages_free(self->found, found_bytes(&self->options.shape));
    skm_phrase_table_destroy(&self->table);
    free(self);
}

static skm_matches *matches_of(void *state, uint32_t thread) {
    return ((looking_up *)state)->searchers[thread].matches;
}

static void prepare_reader(void *state, uint32_t thread, skm_input_hooks *hooks) {
    const looking_up *self = state;
    hooks->phrases = self->table->shape.whole_keys ? NULL : self->table;
    if (self->reads_ids) {
        hooks->ids = (skm_id_sink){skm_matches_identify, matches_of(state, thread)};
    }
}

static void begin_split(void *state, uint32_t thread, const skm_collected_split *split) {
    if (matches_of(state, thread) != NULL) {
        skm_matches_begin_split(matches_of(state, thread), split);
    }
}

static skm_status end_split(void *state, uint32_t thread, const skm_collected_split *split,
                            skm_error *error) {
    (void)split;
    return matches_of(state, thread) != NULL ? skm_matches_end_split(matches_of(state, thread), error)
                                             : SKM_OK;
}

static void add_shared(uint64_t *count, uint64_t amount) {
    uint64_t old = __atomic_load_n(count, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(count, &old, skm_add_saturating(old, amount), true, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED)) {
    }
}

static void count_phrases(looking_up *self, uint8_t *low_bytes, const skm_key_batch *batch,
                          const uint32_t *slots) {
    const uint64_t *weights = batch->weights;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        __builtin_prefetch(&low_bytes[slots[i] != SKM_NO_SLOT ? slots[i] : 0]);
    }
    for (size_t i = 0, count = batch->count; i < count; i++) {
        if (slots[i] != SKM_NO_SLOT && (weights != NULL || ++low_bytes[slots[i]] == 0)) {
            add_shared(&self->found[slots[i]], weights != NULL ? weights[i] : UINT8_MAX + 1);
        }
    }
}

static bool is_marked(const looking_up *self, uint32_t slot) {
    return (__atomic_load_n(&self->found[slot / 64], __ATOMIC_RELAXED) >> slot % 64 & 1) != 0;
}

static void mark_ngrams(looking_up *self, const skm_key_batch *batch, const uint32_t *slots) {
    for (size_t i = 0; i < batch->count; i++) {
        if (slots[i] != SKM_NO_SLOT && !is_marked(self, slots[i]) &&
            (batch->weights == NULL || batch->weights[i] != 0)) {
            __atomic_fetch_or(&self->found[slots[i] / 64], (uint64_t)1 << slots[i] % 64, __ATOMIC_RELAXED);
        }
    }
}

static skm_status take(void *state, uint32_t thread, const skm_key_batch *batch, skm_error *error) {
    looking_up *self = state;
    const searcher *own = &self->searchers[thread];
    uint32_t slots[SKM_KEY_BATCH_KEYS];
    if (self->table->shape.whole_keys) {
        skm_phrase_table_find_whole(self->table, batch->keys, batch->count, slots);
    } else {
        for (size_t i = 0; i < batch->count; i++) {
            slots[i] = skm_load32(batch->keys[i].bytes);
        }
    }
    if (own->seen != NULL) {
        skm_slot_set_drop_repeats(own->seen, batch, slots);
    }
    if (own->low_bytes != NULL) {
        count_phrases(self, own->low_bytes, batch, slots);
    } else {
        mark_ngrams(self, batch, slots);
    }
    return own->matches != NULL ? skm_matches_take(own->matches, batch, slots, error) : SKM_OK;
}

static void gather_low_bytes(looking_up *self) {
    for (const searcher *each = self->searchers; each < self->searchers + self->threads; each++) {
        for (uint64_t slot = 0; each->low_bytes != NULL && slot < self->table->slot_count; slot++) {
            self->found[slot] = skm_add_saturating(self->found[slot], each->low_bytes[slot]);
        }
    }
}

static uint64_t count_of(const looking_up *self, uint32_t slot) {
    return slot == SKM_NO_SLOT             ? 0
           : self->table->shape.ngram != 0 ? is_marked(self, slot)
                                           : self->found[slot];
}

static skm_status write_entries(void *state, skm_writer to, skm_error *error) {
    looking_up *self = state;
    gather_low_bytes(self);
    self->writer.to = to;
    self->writer.order = SKM_BY_TAG;
    self->writer.used = 0;
    skm_row_sink sink = skm_row_writer_sink(&self->writer);
    uint64_t entries = self->table->shape.entries;
    uint64_t counts[SKM_KEY_BATCH_KEYS];
    for (uint64_t first = 0; first < entries; first += SKM_LENGTH(counts)) {
        size_t size = skm_min(SKM_LENGTH(counts), entries - first);
        /* Apart from the branch below, so that the cache misses overlap. */
        for (size_t i = 0; i < size; i++) {
            counts[i] = count_of(self, self->table->entry_slots[first + i]);
        }
        for (size_t i = 0; i < size; i++) {
            skm_row row = {counts[i], {"", 0}, (uint32_t)(SKM_LOOKUP_FIRST_ENTRY + first + i)};
            SKM_TRY(row.count != 0 ? sink.take(sink.context, &row, error) : SKM_OK);
        }
    }
    return skm_row_writer_flush(&self->writer, error);
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    looking_up *self = state;
    for (uint32_t thread = 0; self->options.with_items && thread < self->threads; thread++) {
        SKM_TRY(skm_matches_ship(matches_of(self, thread), error));
    }
    commit->is_result = self->channel->whole && self->channel->parts == 0;
    return skm_channel_ship(self->channel, SKM_MAY_PAUSE, write_entries, self, error);
}

static void clear(void *state) {
    looking_up *self = state;
    skm_pages_clear(self->found, found_bytes(&self->options.shape));
    for (searcher *each = self->searchers; each < self->searchers + self->threads; each++) {
        if (each->low_bytes != NULL) {
            skm_pages_clear(each->low_bytes, self->table->slot_count);
        }
        if (each->seen != NULL) {
            skm_slot_set_clear(each->seen);
        }
        if (each->matches != NULL) {
            skm_matches_clear(each->matches);
        }
    }
}

const skm_collector skm_lookup_collector = {
    .fixed_bytes = fixed_bytes,
    .thread_bytes = thread_bytes,
    .open = open_table,
    .destroy = destroy,
    .prepare_reader = prepare_reader,
    .begin_split = begin_split,
    .take = take,
    .end_split = end_split,
    .ship = ship,
    .clear = clear,
};
