/* The entries of a list (list.h), for exact lookup. Equal entries share a slot, whose number stands for them.
 *
 * In front of the slots is a Bloom filter whose bits for a run of tokens lie in one word. It tells whether a
 * run may be an entry, and whether it may be the end of a longer one. So a search goes through the entries'
 * lengths, shortest first, and most places in a text drop out at once. Once built it never changes, so
 * threads may share it. */
#ifndef SKM_CORE_TEXT_PHRASES_TABLE_H
#define SKM_CORE_TEXT_PHRASES_TABLE_H

#include "core/base/key_batch.h"
#include "core/text/phrases/list.h"

#define SKM_NO_SLOT UINT32_MAX
enum { SKM_PHRASE_PATTERNS = 1024, SKM_BUCKET_SLOTS = 8 };

/* A cache line of slots. An entry whose bucket is full goes to the next. */
typedef struct skm_phrase_bucket {
    uint32_t tags[SKM_BUCKET_SLOTS];   /* from the entries' hashes; 0 in an empty slot */
    uint32_t starts[SKM_BUCKET_SLOTS]; /* in the text */
} skm_phrase_bucket;

/* The bits that a run sets in its word of the filter. */
typedef struct skm_phrase_pattern {
    uint64_t entry;
    uint64_t suffix;
} skm_phrase_pattern;

typedef struct skm_phrase_table {
    skm_phrase_shape shape;
    uint64_t seed;
    uint8_t *text;
    SKM_ARRAY(uint32_t) lengths; /* in tokens, that entries have; ascending */
    uint64_t *filter;
    uint64_t filter_words;
    skm_phrase_bucket *buckets;
    uint64_t slot_count;
    uint32_t *entry_slots; /* SKM_NO_SLOT for a phrase with no tokens */
    uint32_t *entry_items; /* NULL unless they were asked for */
    skm_phrase_pattern patterns[SKM_PHRASE_PATTERNS];
} skm_phrase_table;

static inline uint64_t skm_phrase_slot_count(const skm_phrase_shape *shape) {
    return (shape->entries * 3 / 2 / SKM_BUCKET_SLOTS + 8) * SKM_BUCKET_SLOTS;
}

static inline bool skm_word_has(uint64_t word, uint64_t bits) {
    return (~word & bits) == 0;
}

static inline uint64_t skm_phrase_home(const skm_phrase_table *table, uint64_t hash) {
    return skm_scale(hash, table->slot_count / SKM_BUCKET_SLOTS);
}

/* Returns the slot of `entry`, which lies in the table's text. It is added unless an equal one is there. */
uint32_t skm_phrase_table_add(skm_phrase_table *table, skm_key entry, uint64_t hash);

/* For up to a batch of keys: the slot of each, or SKM_NO_SLOT. The second is for a shape of whole keys. */
void skm_phrase_table_find(const skm_phrase_table *table, const skm_key *keys, const uint64_t *hashes,
                           size_t count, uint32_t *slots);
void skm_phrase_table_find_whole(const skm_phrase_table *table, const skm_key *keys, size_t count,
                                 uint32_t *slots);

#endif
