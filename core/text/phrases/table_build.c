/* Two walks over the list's tokens: the first learns the entries' lengths, and the second enters them. */
#include "core/text/phrases/table_build.h"

#include <stdlib.h>

#include "core/base/pages.h"
#include "core/base/random.h"
#include "core/text/phrases/hash.h"
#include "core/text/scan/scan.h"

enum {
    SLICE = 4096,
    PENDING = 64, /* entries whose slots are being fetched */
    PATTERN_BITS = 4,
    RUNS_IN_A_WORD = 4
};

typedef struct token {
    uint64_t sum_before;
    uint32_t start;
} token;

typedef struct builder {
    skm_phrase_table *table;
    uint64_t entries;
    uint32_t item;
    uint64_t tokens; /* of the item in hand */
    uint64_t sum;
    token *recent; /* a ring */
    uint64_t ring_mask;
    uint32_t *phrases_of_length;
    size_t pending;
    struct {
        skm_key key;
        uint64_t hash;
        uint64_t entry;
    } queue[PENDING];
} builder;

static uint64_t most_tokens(const skm_phrase_shape *shape) {
    return shape->ngram != 0 ? shape->ngram : shape->whole_keys ? 1 : shape->longest / 2 + 1;
}

static size_t text_bytes(const skm_phrase_shape *shape) {
    return shape->bytes + SKM_SCAN_SLACK;
}

static size_t bucket_bytes(const skm_phrase_shape *shape) {
    return skm_phrase_slot_count(shape) / SKM_BUCKET_SLOTS * sizeof(skm_phrase_bucket);
}

static size_t entry_bytes(const skm_phrase_shape *shape) {
    return (shape->entries + 1) * sizeof(uint32_t);
}

uint64_t skm_phrase_table_memory(const skm_phrase_table_options *options) {
    const skm_phrase_shape *shape = &options->shape;
    uint64_t runs = shape->ngram != 0 ? shape->entries : shape->bytes / 2;
    return sizeof(skm_phrase_table) + text_bytes(shape) + runs / RUNS_IN_A_WORD * sizeof(uint64_t) +
           bucket_bytes(shape) + (1 + options->with_items) * entry_bytes(shape) +
           most_tokens(shape) * 2 * (sizeof(token) + sizeof(uint32_t));
}

static size_t find_token_starts(const skm_phrase_table *table, uint32_t begin, uint32_t end,
                                uint32_t *starts) {
    if (!table->shape.whole_keys) {
        return skm_scanner_chosen()->token_starts(table->text, begin, end, starts);
    }
    size_t count = 0;
    for (uint32_t at = begin; at < end; at++) {
        starts[count] = at + 1;
        count += table->text[at] == '\n' || table->text[at] == '\r';
    }
    return count;
}

/* Visits each token with `tokens` counting it, and an empty item as one of no bytes. Stops at the first
 * entry that the shape does not allow for, and then returns false. */
SKM_INLINE bool walk(builder *self,
                     bool (*visit)(builder *self, uint32_t start, uint32_t end, bool ends_item)) {
    const skm_phrase_table *table = self->table;
    uint32_t starts[SLICE + SKM_SCAN_SLACK];
    uint32_t start = 0;
    self->entries = self->tokens = self->item = 0;
    for (uint32_t at = 0; at < table->shape.bytes; at += SLICE) {
        size_t count =
            find_token_starts(table, at, (uint32_t)skm_min(at + SLICE, table->shape.bytes), starts);
        for (size_t i = 0; i < count; start = starts[i++]) {
            uint32_t end = starts[i] - 1;
            bool ends_item = table->text[end] == skm_phrase_item_end(&table->shape);
            self->tokens += end != start;
            if (!visit(self, start, end, ends_item)) {
                return false;
            }
            self->item += ends_item;
            self->tokens = ends_item ? 0 : self->tokens;
        }
    }
    return self->entries == table->shape.entries;
}

SKM_INLINE bool tally_length(builder *self, uint32_t start, uint32_t end, bool ends_item) {
    (void)start, (void)end;
    if (self->tokens > most_tokens(&self->table->shape)) {
        return false;
    }
    self->phrases_of_length[self->tokens] += ends_item;
    self->entries += ends_item;
    return true;
}

static skm_status fail_malformed(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "the job's list of phrases is malformed");
}

/* *runs is how many the filter must hold: each entry, and its suffix of each shorter length. */
static skm_status learn_lengths(builder *self, uint64_t *runs, skm_error *error) {
    skm_phrase_table *table = self->table;
    const skm_phrase_shape *shape = &table->shape;
    if (shape->ngram != 0) {
        self->phrases_of_length[shape->ngram] = (uint32_t)shape->entries;
    } else if (!walk(self, tally_length)) {
        return fail_malformed(error);
    }
    for (uint32_t length = 1; length <= most_tokens(shape); length++) {
        if (self->phrases_of_length[length] != 0) {
            SKM_TRY(skm_array_reserve(&table->lengths, 1, error));
            table->lengths.items[table->lengths.count++] = length;
            *runs += self->phrases_of_length[length] * table->lengths.count;
        }
    }
    return SKM_OK;
}

static uint64_t *filter_word(const skm_phrase_table *table, uint64_t hash) {
    return &table->filter[skm_scale(hash, table->filter_words)];
}

static void enter_pending(builder *self) {
    skm_phrase_table *table = self->table;
    for (size_t i = 0; i < self->pending; i++) {
        skm_key key = self->queue[i].key;
        uint64_t hash = self->queue[i].hash;
        table->entry_slots[self->queue[i].entry] = skm_phrase_table_add(table, key, hash);
        *filter_word(table, hash) |= table->patterns[hash % SKM_PHRASE_PATTERNS].entry;
    }
    self->pending = 0;
}

static const token *first_of_last(const builder *self, uint64_t tokens) {
    return &self->recent[(self->tokens - tokens + 1) & self->ring_mask];
}

static void add_suffixes(builder *self, uint64_t tokens) {
    const skm_phrase_table *table = self->table;
    for (const uint32_t *length = table->lengths.items; *length < tokens; length++) {
        uint64_t hash = skm_run_hash(first_of_last(self, *length)->sum_before, self->sum, *length);
        *filter_word(table, hash) |= table->patterns[hash % SKM_PHRASE_PATTERNS].suffix;
    }
}

/* The last `tokens` tokens, up to `end`. */
SKM_INLINE bool add_entry(builder *self, uint64_t tokens, uint32_t end) {
    skm_phrase_table *table = self->table;
    uint64_t entry = self->entries++;
    if (entry == table->shape.entries) {
        return false;
    }
    if (table->entry_items != NULL) {
        table->entry_items[entry] = self->item;
    }
    if (tokens == 0) {
        table->entry_slots[entry] = SKM_NO_SLOT;
        return true;
    }
    const token *first = first_of_last(self, tokens);
    uint64_t hash = skm_run_hash(first->sum_before, self->sum, tokens);
    __builtin_prefetch(&table->buckets[skm_phrase_home(table, hash)]);
    __builtin_prefetch(filter_word(table, hash));
    self->queue[self->pending].key = (skm_key){table->text + first->start, end - first->start};
    self->queue[self->pending].hash = hash;
    self->queue[self->pending].entry = entry;
    if (++self->pending == PENDING) {
        enter_pending(self);
    }
    add_suffixes(self, tokens);
    return end - first->start <= table->shape.longest;
}

SKM_INLINE bool add_token(builder *self, uint32_t start, uint32_t end, bool ends_item) {
    const skm_phrase_table *table = self->table;
    if (end != start) {
        self->recent[self->tokens & self->ring_mask] = (token){self->sum, start};
        self->sum = skm_run_extend(self->sum, skm_token_hash(table->text + start, end - start, table->seed));
    }
    if (table->shape.ngram == 0) {
        return !ends_item || add_entry(self, self->tokens, end);
    }
    return self->tokens < table->shape.ngram || add_entry(self, table->shape.ngram, end);
}

static uint64_t draw_pattern(uint64_t *random) {
    uint64_t bits = 0;
    while (__builtin_popcountll(bits) < PATTERN_BITS) {
        bits |= (uint64_t)1 << skm_random_below(random, 64);
    }
    return bits;
}

static skm_status fill(builder *self, skm_error *error) {
    skm_phrase_table *table = self->table;
    uint64_t runs = 0;
    SKM_TRY(learn_lengths(self, &runs, error));
    table->filter_words = runs / RUNS_IN_A_WORD + 1;
    table->filter = skm_pages_new(table->filter_words * sizeof *table->filter, SKM_PAGES_HUGE);
    if (table->filter == NULL) {
        return skm_fail_memory(error);
    }
    uint64_t random = table->seed;
    for (size_t i = 0; i < SKM_PHRASE_PATTERNS; i++) {
        table->patterns[i].entry = draw_pattern(&random);
        table->patterns[i].suffix = draw_pattern(&random);
    }
    bool as_described = walk(self, add_token);
    enter_pending(self);
    return as_described ? SKM_OK : fail_malformed(error);
}

skm_status skm_phrase_table_build(skm_phrase_table *table, skm_error *error) {
    uint64_t tokens = most_tokens(&table->shape);
    builder self = {.table = table, .ring_mask = UINT64_MAX >> __builtin_clzll(tokens)};
    self.recent = calloc(self.ring_mask + 1, sizeof *self.recent);
    self.phrases_of_length = calloc(tokens + 1, sizeof *self.phrases_of_length);
    skm_status status =
        self.recent != NULL && self.phrases_of_length != NULL ? fill(&self, error) : skm_fail_memory(error);
    free(self.recent);
    free(self.phrases_of_length);
    return status;
}

skm_status skm_phrase_table_new(const skm_phrase_table_options *options, skm_reader text,
                                skm_phrase_table **out, skm_error *error) {
    skm_phrase_table *table = *out = calloc(1, sizeof *table);
    if (table == NULL) {
        return skm_fail_memory(error);
    }
    const skm_phrase_shape *shape = &options->shape;
    table->shape = *shape;
    table->seed = options->seed;
    table->slot_count = skm_phrase_slot_count(shape);
    table->text = skm_pages_new(text_bytes(shape), SKM_PAGES_HUGE);
    table->buckets = skm_pages_new(bucket_bytes(shape), SKM_PAGES_HUGE);
    table->entry_slots = skm_pages_new(entry_bytes(shape), SKM_PAGES_HUGE);
    table->entry_items = options->with_items ? skm_pages_new(entry_bytes(shape), SKM_PAGES_HUGE) : NULL;
    if (table->text == NULL || table->buckets == NULL || table->entry_slots == NULL ||
        (options->with_items && table->entry_items == NULL)) {
        return skm_fail_memory(error);
    }
    size_t got = 0;
    SKM_TRY(skm_read_fully(text, table->text, shape->bytes, &got, error));
    return got == shape->bytes ? SKM_OK : fail_malformed(error);
}

void skm_phrase_table_destroy(skm_phrase_table **table) {
    skm_phrase_table *old = *table;
    if (old == NULL) {
        return;
    }
    skm_pages_free(old->text, text_bytes(&old->shape));
    skm_pages_free(old->filter, old->filter_words * sizeof *old->filter);
    skm_pages_free(old->buckets, bucket_bytes(&old->shape));
    skm_pages_free(old->entry_slots, entry_bytes(&old->shape));
    skm_pages_free(old->entry_items, entry_bytes(&old->shape));
    free(old->lengths.items);
    free(old);
    *table = NULL;
}
