/* The insides of the count table, shared by its source files. */
#ifndef SKM_CORE_COUNT_TABLE_LAYOUT_H
#define SKM_CORE_COUNT_TABLE_LAYOUT_H

#include "core/base/bit_lists.h"
#include "core/count/table_options.h"

enum {
    SKM_HOT_KEYS = 8192,
    SKM_TABLE_SPARE_SLOTS = 1024, /* past the end, so that a probe never wraps and slots stay in tag order */
    SKM_TABLE_CLAIM_SLOTS = 256,  /* what a thread takes at a time from the shared room */
    SKM_TABLE_CLAIM_RECORDS = 1024,
    SKM_TABLE_BLANK_RECORDS = 2, /* a cache line at place 0, which a key with no guess reads */
    SKM_TABLE_WORD_RECORDS = 32  /* whose places share a word of `used_places`, and so one thread */
};

/* A long key runs on through as many more records as it needs. */
typedef struct skm_record {
    uint64_t count;
    union {
        skm_short_key short_key;
        uint32_t long_length; /* the bytes follow it */
    };
} skm_record;

enum { SKM_LONG_KEY_AT = sizeof(uint64_t) + sizeof(uint32_t) };

/* A place is a record's index times two, plus one if its key is long. Place 0 is never used, so a slot of 0
 * is empty. */
typedef uint32_t skm_place;

#define SKM_NO_SHORT_KEY ((skm_short_key){{UINT64_MAX, UINT64_MAX, UINT64_MAX}})

typedef struct skm_hot_key {
    skm_short_key short_key; /* SKM_NO_SHORT_KEY unless a short key is here */
    uint32_t held;           /* not yet in the record */
    skm_place place;
} skm_hot_key;

typedef struct skm_counter {
    skm_hot_key hot[SKM_HOT_KEYS];
    uint16_t waiting[SKM_KEY_BATCH_KEYS +
                     SKM_LIST_SLACK]; /* the keys of the batch in hand that are not yet counted */
    size_t waiting_count;
    uint8_t *low_counts; /* for each of the first records, up to 255 more that are not yet in it */
    uint64_t keys_since_flush;
    uint32_t misses;
    uint32_t slots_left;
    uint64_t next_record;
    uint64_t records_end;
} __attribute__((aligned(64))) skm_counter;

struct skm_table {
    skm_table_options options;
    uint64_t *slots;
    uint64_t slot_count;
    skm_record *records;
    uint64_t record_limit;
    uint64_t
        *used_places;    /* a bit for each place, so that records can be listed in the order that they lie */
    uint8_t *low_counts; /* every thread's, one after another */
    uint64_t low_count_limit;
    uint64_t records_touched; /* before the last clearing */
    skm_counter *counters;    /* in place of the first records, to share their huge page */
    uint8_t apart[64];        /* keeps the fields that change off the cache lines that are only read */
    uint64_t slots_claimed;
    uint64_t records_claimed;
};

static inline skm_hot_key *skm_hot_key_of(skm_counter *counter, uint64_t hash) {
    return &counter->hot[hash % SKM_HOT_KEYS];
}

static inline uint64_t skm_table_slot_limit(const skm_table *table) {
    return table->slot_count / 4 * 3;
}

static inline uint64_t skm_table_whole_words(uint64_t records) {
    return (records + SKM_TABLE_WORD_RECORDS - 1) / SKM_TABLE_WORD_RECORDS * SKM_TABLE_WORD_RECORDS;
}

static inline uint64_t skm_table_first_record(const skm_table *table) {
    return skm_table_whole_words(SKM_TABLE_BLANK_RECORDS +
                                 table->options.threads * sizeof(skm_counter) / sizeof(skm_record));
}

static inline uint64_t skm_table_low_counts_in_use(const skm_table *table) {
    return skm_min(table->records_claimed, table->low_count_limit);
}

static inline uint64_t skm_table_first_slot(uint64_t slot_count, uint64_t slot_or_hash) {
    return (skm_tag_of(slot_or_hash) * slot_count) >> 32;
}

static inline skm_record *skm_table_record(const skm_table *table, skm_place place) {
    return &table->records[place >> 1];
}

static inline skm_key skm_table_key(const skm_table *table, skm_place place) {
    const skm_record *record = skm_table_record(table, place);
    return place & 1 ? (skm_key){(const uint8_t *)record + SKM_LONG_KEY_AT, record->long_length}
                     : skm_short_key_bytes(&record->short_key);
}

/* Empties the counts that a thread holds for its hot keys. */
void skm_counter_flush(skm_table *table, skm_counter *counter);

#endif
