/* Text is squeezed into a buffer with one separator after each token, so that a run of tokens has the bytes
 * that its entry would have. Line ends need no care: no entry holds one, so a run across one equals none.
 *
 * Token i begins at marks[i], and sums[i] is the running hash before it. A run is known by its end, the
 * number of the token after it. When the buffer is full only its tail is kept, a byte longer than any entry,
 * so that no entry can begin in a token that this cuts. */
#include "core/text/phrases/finder.h"

#include <stdlib.h>

#include "core/text/ascii.h"
#include "core/text/phrases/hash.h"
#include "core/text/scan/scan.h"

enum { SLICE = 8 * 1024, GROUP = SKM_KEY_BATCH_KEYS };

#define PART_GOES_ON UINT32_MAX

struct skm_phrase_finder {
    const skm_phrase_table *table;
    const skm_scanner *scanner;
    skm_key_sink sink;
    uint8_t *text;
    uint32_t *marks;
    uint64_t *sums;
    uint32_t size;
    uint32_t tokens;   /* that are complete */
    uint32_t part_end; /* runs that begin from here on are the next part's */
    bool line_ended;   /* since then */
    uint32_t ends[GROUP];
    uint32_t likely_ends[GROUP];
    uint64_t hashes[GROUP];
    skm_key runs[GROUP];
    uint32_t slots[GROUP + SKM_KEY_PADDING];
};

/* Past this size the buffer is cut to its tail. */
static size_t full_size(const skm_phrase_shape *shape) {
    return 2 * shape->longest + SLICE / 2;
}

static size_t capacity(const skm_phrase_shape *shape) {
    return full_size(shape) + SLICE + 2 * SKM_SCAN_SLACK;
}

uint64_t skm_phrase_finder_memory(const skm_phrase_shape *shape) {
    return sizeof(skm_phrase_finder) + capacity(shape) * (1 + sizeof(uint32_t) + sizeof(uint64_t));
}

skm_status skm_phrase_finder_new(const skm_phrase_table *table, skm_key_sink sink, skm_phrase_finder **out,
                                 skm_error *error) {
    skm_phrase_finder *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->table = table;
    self->scanner = skm_scanner_chosen();
    self->sink = sink;
    self->text = calloc(capacity(&table->shape), 1);
    self->marks = calloc(capacity(&table->shape), sizeof *self->marks);
    self->sums = calloc(capacity(&table->shape), sizeof *self->sums);
    if (self->text == NULL || self->marks == NULL || self->sums == NULL) {
        skm_phrase_finder_destroy(out);
        return skm_fail_memory(error);
    }
    skm_phrase_finder_reset(self);
    return SKM_OK;
}

void skm_phrase_finder_destroy(skm_phrase_finder **finder) {
    if (*finder != NULL) {
        free((*finder)->text);
        free((*finder)->marks);
        free((*finder)->sums);
        free(*finder);
        *finder = NULL;
    }
}

void skm_phrase_finder_reset(skm_phrase_finder *finder) {
    finder->size = finder->tokens = 0;
    finder->part_end = PART_GOES_ON;
    finder->line_ended = false;
}

/* Long tokens wait for a loop of their own, since a branch on the length would often be mispredicted. */
static void sum_tokens(skm_phrase_finder *self, uint32_t first, size_t count) {
    const uint8_t *text = self->text;
    const uint32_t *marks = self->marks + first;
    uint64_t *sums = self->sums + first;
    uint64_t seed = self->table->seed;
    uint32_t long_tokens[GROUP];
    size_t long_count = 0;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        size_t length = marks[i + 1] - 1 - marks[i];
        sums[i + 1] = skm_short_token_hash(text + marks[i], length, seed);
        long_tokens[long_count] = (uint32_t)i;
        long_count += length > SKM_SHORT_TOKEN_MAX;
    }
    for (size_t k = 0; k < long_count; k++) {
        size_t i = long_tokens[k];
        sums[i + 1] = skm_long_token_hash(text + marks[i], marks[i + 1] - 1 - marks[i], seed);
    }
    uint64_t sum = sums[0];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        sums[i + 1] = sum = skm_run_extend(sum, sums[i + 1]);
    }
}

/* Asks the filter about the runs of `length` tokens that have `*count` ends: those from `first_end` on if it
 * `is_first` of the lengths, and else those in `ends`. Lists those that may be entries in `likely_ends` and
 * returns their number. Unless it `is_last`, leaves in `ends` those that may be suffixes. */
SKM_INLINE size_t filter_runs(skm_phrase_finder *self, uint32_t length, uint32_t first_end, size_t *count,
                              bool is_first, bool is_last) {
    const skm_phrase_table *table = self->table;
    const uint64_t *filter = table->filter;
    const uint64_t *sums = self->sums;
    uint64_t words = table->filter_words;
    size_t first = 0;
    size_t last = *count;
    while (first < last && (is_first ? first_end + first : self->ends[first]) < length) {
        first++;
    }
    uint32_t patterns[GROUP];
    const uint64_t *places[GROUP];
    for (size_t i = first; i < last; i++) {
        size_t end = is_first ? first_end + i : self->ends[i];
        uint64_t hash = skm_run_hash(sums[end - length], sums[end], length);
        patterns[i] = hash % SKM_PHRASE_PATTERNS;
        places[i] = &filter[skm_scale(hash, words)];
        __builtin_prefetch(places[i]);
    }
    size_t likely = 0;
    size_t kept = 0;
    for (size_t i = first; i < last; i++) {
        uint32_t end = is_first ? first_end + (uint32_t)i : self->ends[i];
        uint64_t word = *places[i];
        const skm_phrase_pattern *pattern = &table->patterns[patterns[i]];
        self->likely_ends[likely] = end;
        likely += skm_word_has(word, pattern->entry);
        if (!is_last) {
            self->ends[kept] = end;
            kept += skm_word_has(word, pattern->suffix);
        }
    }
    *count = kept;
    return likely;
}

static skm_status give_entries(skm_phrase_finder *self, uint32_t length, size_t likely, skm_error *error) {
    while (likely > 0 && self->marks[self->likely_ends[likely - 1] - length] >= self->part_end) {
        likely--;
    }
    for (size_t i = 0; i < likely; i++) {
        uint32_t end = self->likely_ends[i];
        uint32_t start = self->marks[end - length];
        self->runs[i] = (skm_key){self->text + start, self->marks[end] - 1 - start};
        self->hashes[i] = skm_run_hash(self->sums[end - length], self->sums[end], length);
    }
    skm_phrase_table_find(self->table, self->runs, self->hashes, likely, self->slots);
    skm_key_batch found = {.keys = self->runs};
    for (size_t i = 0; i < likely; i++) {
        self->runs[found.count] = (skm_key){&self->slots[i], sizeof self->slots[i]};
        found.count += self->slots[i] != SKM_NO_SLOT;
    }
    return found.count != 0 ? self->sink.take(self->sink.context, &found, error) : SKM_OK;
}

/* Among the runs whose last token is one of `count` from `first` on. */
static skm_status search(skm_phrase_finder *self, uint32_t first, size_t count, skm_error *error) {
    size_t lengths = self->table->lengths.count;
    for (size_t level = 0; level < lengths && count != 0; level++) {
        uint32_t length = self->table->lengths.items[level];
        size_t likely = lengths == 1 ? filter_runs(self, length, first + 1, &count, true, true)
                        : level == 0 ? filter_runs(self, length, first + 1, &count, true, false)
                                     : filter_runs(self, length, 0, &count, false, false);
        SKM_TRY(likely != 0 ? give_entries(self, length, likely, error) : SKM_OK);
    }
    return SKM_OK;
}

/* Takes in the tokens that the text from `from` on completes. */
static skm_status add_tokens(skm_phrase_finder *self, uint32_t from, bool are_new, skm_error *error) {
    uint32_t first = self->tokens;
    self->tokens +=
        (uint32_t)self->scanner->token_starts(self->text, from, self->size, self->marks + first + 1);
    for (; first < self->tokens; first += GROUP) {
        size_t count = skm_min(GROUP, self->tokens - first);
        sum_tokens(self, first, count);
        SKM_TRY(are_new ? search(self, first, count, error) : SKM_OK);
    }
    return SKM_OK;
}

static void keep_tail(skm_phrase_finder *self) {
    uint32_t tail = (uint32_t)self->table->shape.longest + 1;
    uint32_t dropped = self->size - tail;
    memmove(self->text, self->text + dropped, tail);
    self->size = tail;
    self->tokens = 0;
    self->part_end -= self->part_end != PART_GOES_ON ? (uint32_t)skm_min(dropped, self->part_end) : 0;
    add_tokens(self, 0, false, NULL);
}

skm_status skm_phrase_finder_feed(skm_phrase_finder *finder, const uint8_t *text, size_t size,
                                  skm_error *error) {
    for (size_t at = 0; at < size; at += SLICE) {
        if (finder->size > full_size(&finder->table->shape)) {
            keep_tail(finder);
        }
        uint32_t from = finder->size;
        bool inside = finder->marks[finder->tokens] != from;
        finder->size += (uint32_t)finder->scanner->squeeze(text + at, skm_min(SLICE, size - at), inside,
                                                           finder->text + from);
        SKM_TRY(add_tokens(finder, from, true, error));
        for (; finder->part_end != PART_GOES_ON && from < finder->size; from++) {
            finder->line_ended |= skm_is_line_end(finder->text[from]);
        }
    }
    return SKM_OK;
}

void skm_phrase_finder_end_part(skm_phrase_finder *finder) {
    finder->part_end = finder->size;
    finder->line_ended = finder->size == 0 || skm_is_line_end(finder->text[finder->size - 1]);
}

bool skm_phrase_finder_wants_more(const skm_phrase_finder *finder) {
    return finder->part_end != PART_GOES_ON && !finder->line_ended &&
           finder->size - finder->part_end <= finder->table->shape.longest;
}
