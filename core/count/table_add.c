/* The count table's hot path. Each stage runs over the keys that those before it have left: the hot keys, the
 * filter, the guessed places, and then a full probe. */
#include "core/count/table.h"
#include "core/count/table_probe.h"

enum {
    RECORDS_AHEAD = 8,
    /* One miss in this many takes a place among the hot keys. The hotter a key, the sooner it is drawn. */
    ADMIT_EVERY = 16
};

SKM_INLINE void add_to_record(skm_table *table, skm_counter *counter, skm_place place, uint64_t amount) {
    if (place >> 1 < table->low_count_limit) {
        amount += counter->low_counts[place >> 1];
        counter->low_counts[place >> 1] = (uint8_t)amount;
        amount -= (uint8_t)amount;
    }
    if (amount != 0) {
        __atomic_fetch_add(&skm_table_record(table, place)->count, amount, __ATOMIC_RELAXED);
    }
}

void skm_counter_flush(skm_table *table, skm_counter *counter) {
    for (size_t i = 0; i < SKM_HOT_KEYS; i++) {
        add_to_record(table, counter, counter->hot[i].place, counter->hot[i].held);
        counter->hot[i].held = 0;
    }
    counter->keys_since_flush = 0;
}

static bool claim(uint64_t *claimed, uint64_t amount, uint64_t limit, uint64_t *first) {
    *first = __atomic_load_n(claimed, __ATOMIC_RELAXED);
    while (*first + amount <= limit) {
        if (__atomic_compare_exchange_n(claimed, first, *first + amount, true, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED)) {
            return true;
        }
    }
    return false;
}

static uint64_t records_for(skm_key key) {
    return key.length <= SKM_SHORT_KEY_MAX ? 1 : (SKM_LONG_KEY_AT + key.length - 1) / sizeof(skm_record) + 1;
}

/* Writes the key into this thread's next record, which stays free until a slot names it. 0 if full. */
static skm_place draft_record(skm_table *table, skm_counter *counter, skm_key key,
                              const skm_short_key *short_key) {
    uint64_t first = 0;
    if (counter->slots_left == 0) {
        if (!claim(&table->slots_claimed, SKM_TABLE_CLAIM_SLOTS, skm_table_slot_limit(table), &first)) {
            return 0;
        }
        counter->slots_left = SKM_TABLE_CLAIM_SLOTS;
    }
    if (counter->next_record + records_for(key) > counter->records_end) {
        uint64_t amount = skm_max(skm_table_whole_words(records_for(key)), SKM_TABLE_CLAIM_RECORDS);
        if (!claim(&table->records_claimed, amount, table->record_limit, &first)) {
            return 0;
        }
        counter->next_record = first;
        counter->records_end = first + amount;
    }
    skm_record *record = &table->records[counter->next_record];
    skm_prefetch_to_write(record + RECORDS_AHEAD); /* or the next insertions wait for their stores */
    record->count = 0;
    if (key.length <= SKM_SHORT_KEY_MAX) {
        record->short_key = *short_key;
    } else {
        record->long_length = (uint32_t)key.length;
        memcpy((uint8_t *)record + SKM_LONG_KEY_AT, key.bytes, key.length);
    }
    return (skm_place)(counter->next_record * 2 + (key.length > SKM_SHORT_KEY_MAX));
}

SKM_INLINE uint64_t sixteen_differ(const uint8_t *a, const uint8_t *b, size_t at) {
    return (skm_load64(a + at) ^ skm_load64(b + at)) | (skm_load64(a + at + 8) ^ skm_load64(b + at + 8));
}

/* Unlike memcmp, it has no branch on the lengths that most long keys have. */
SKM_INLINE bool long_keys_equal(skm_key a, skm_key b) {
    if (a.length != b.length || a.length > 64) {
        return a.length == b.length && memcmp(a.bytes, b.bytes, a.length) == 0;
    }
    size_t last = a.length - 16;
    return (sixteen_differ(a.bytes, b.bytes, 0) | sixteen_differ(a.bytes, b.bytes, skm_min(16, last)) |
            sixteen_differ(a.bytes, b.bytes, skm_min(32, last)) | sixteen_differ(a.bytes, b.bytes, last)) ==
           0;
}

SKM_INLINE bool holds_key(const skm_table *table, skm_place place, const skm_hashed_keys *batch,
                          size_t index) {
    return (place & 1) == 0
               ? skm_short_keys_equal(&skm_table_record(table, place)->short_key, &batch->short_keys[index])
               : long_keys_equal(skm_table_key(table, place), batch->keys[index]);
}

/* Returns 0 if the key is new and the table is full. */
static skm_place find_or_insert(skm_table *table, skm_counter *counter, const skm_hashed_keys *batch,
                                size_t index) {
    uint64_t hash = batch->hashes[index];
    uint64_t end = table->slot_count + SKM_TABLE_SPARE_SLOTS - 1;
    for (uint64_t at = skm_table_first_slot(table->slot_count, hash); at < end; at++) {
        uint64_t slot = __atomic_load_n(&table->slots[at], __ATOMIC_ACQUIRE);
        if (slot == 0) {
            skm_place place = draft_record(table, counter, batch->keys[index], &batch->short_keys[index]);
            if (place == 0) {
                return 0;
            }
            if (__atomic_compare_exchange_n(&table->slots[at], &slot,
                                            (uint64_t)skm_tag_of(hash) << 32 | place, false, __ATOMIC_ACQ_REL,
                                            __ATOMIC_ACQUIRE)) {
                counter->next_record += records_for(batch->keys[index]);
                counter->slots_left--;
                table->used_places[place / 64] |= (uint64_t)1 << place % 64;
                return place;
            }
        }
        if (skm_tag_of(slot) == skm_tag_of(hash) && holds_key(table, (skm_place)slot, batch, index)) {
            return (skm_place)slot;
        }
    }
    return 0;
}

static void add_weight(skm_record *record, uint64_t weight) {
    uint64_t old = __atomic_load_n(&record->count, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(&record->count, &old, skm_add_saturating(old, weight), true,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

static void admit(skm_table *table, skm_counter *counter, uint64_t hash, skm_place place) {
    skm_hot_key *hot = skm_hot_key_of(counter, hash);
    add_to_record(table, counter, hot->place, hot->held);
    *hot = (skm_hot_key){place & 1 ? SKM_NO_SHORT_KEY : skm_table_record(table, place)->short_key, 0, place};
}

/* A long key gains nothing from being hot, unless it has no low count. */
SKM_INLINE void add_one(skm_table *table, skm_counter *counter, uint64_t hash, skm_place place) {
    skm_hot_key *hot = skm_hot_key_of(counter, hash);
    bool has_low_count = place >> 1 < table->low_count_limit;
    if (!has_low_count && hot->place == place) {
        hot->held++;
        return;
    }
    add_to_record(table, counter, place, 1);
    if (!has_low_count && ++counter->misses % ADMIT_EVERY == 0) {
        admit(table, counter, hash, place);
    }
}

/* Counts the waiting keys whose guess is a short key with a low count, and is right. That is most of them,
 * and takes no branch that is hard to predict. The others go on waiting. */
static void count_short_guesses(skm_table *table, skm_counter *counter, const skm_hashed_keys *batch,
                                const skm_place *guesses) {
    skm_record *records = table->records;
    uint8_t *low_counts = counter->low_counts;
    uint64_t low_count_limit = table->low_count_limit;
    uint16_t *waiting = counter->waiting;
    size_t count = counter->waiting_count;
    for (size_t i = counter->misses++ % ADMIT_EVERY; i < count; i += ADMIT_EVERY) {
        skm_place place = guesses[waiting[i]];
        if (place != 0 && (place & 1) == 0) {
            admit(table, counter, batch->hashes[waiting[i]], place);
        }
    }
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t index = waiting[i];
        uint64_t place = guesses[index];
        /* Rotated, the place of a long key is past any limit. */
        uint64_t record = place >> 1 | place << 63;
        bool usable = record - 1 < low_count_limit - 1;
        record &= -(uint64_t)usable;
        bool hit = usable & skm_short_keys_equal(&records[record].short_key, &batch->short_keys[index]);
        unsigned sum = low_counts[record] + hit;
        low_counts[record] = (uint8_t)sum;
        if (sum > UINT8_MAX) {
            __atomic_fetch_add(&records[record].count, sum, __ATOMIC_RELAXED);
        }
        waiting[left] = index;
        left += !hit;
    }
    counter->waiting_count = left;
}

bool skm_table_resume(skm_table *table, uint32_t thread, const skm_hashed_keys *batch) {
    skm_counter *counter = &table->counters[thread];
    skm_place guesses[SKM_KEY_BATCH_KEYS];
    skm_table_guess_places(table, counter, batch, guesses);
    if (batch->weights == NULL) {
        count_short_guesses(table, counter, batch, guesses);
    }
    size_t count = counter->waiting_count;
    size_t done = 0;
    for (; done < count; done++) {
        size_t index = counter->waiting[done];
        skm_place place = guesses[index];
        if ((place == 0 || !holds_key(table, place, batch, index)) &&
            (place = find_or_insert(table, counter, batch, index)) == 0) {
            break;
        }
        if (batch->weights != NULL) {
            add_weight(skm_table_record(table, place), batch->weights[index]);
        } else {
            add_one(table, counter, batch->hashes[index], place);
        }
    }
    counter->waiting_count = count - done;
    memmove(counter->waiting, counter->waiting + done, (count - done) * sizeof *counter->waiting);
    return done == count;
}

bool skm_table_add(skm_table *table, uint32_t thread, const skm_hashed_keys *batch) {
    skm_counter *counter = &table->counters[thread];
    counter->keys_since_flush += batch->count;
    if (counter->keys_since_flush > INT32_MAX) {
        skm_counter_flush(table, counter); /* before a 32-bit held count can wrap */
    }
    size_t count = batch->count;
    if (batch->weights == NULL) {
        count = skm_counter_count_hot(counter, batch);
    } else {
        for (size_t i = 0; i < count; i++) {
            counter->waiting[i] = (uint16_t)i;
        }
    }
    if (table->options.filter != NULL) {
        count = skm_filter_select(table->options.filter, batch, counter->waiting, count);
    }
    counter->waiting_count = count;
    return skm_table_resume(table, thread, batch);
}
