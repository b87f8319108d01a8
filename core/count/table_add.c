/* The count table's hot path. Each loop fetches for a key some way ahead of the one that it works on, so that
 * the cache misses overlap each other and the work. */
#include "core/base/bit_lists.h"
#include "core/base/cpu.h"
#include "core/count/table.h"
#include "core/count/table_layout.h"

enum {
    GUESSED_SLOTS = 3,
    KEYS_AHEAD = 16,
    RECORDS_AHEAD = 8,
    /* One miss in this many takes a place among the hot keys. The hotter a key, the sooner it is drawn. */
    ADMIT_EVERY = 16
};

SKM_INLINE skm_hot_key *hot_key_of(skm_counter *counter, uint64_t hash) {
    return &counter->hot[hash % SKM_HOT_KEYS];
}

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

SKM_INLINE bool holds_key(const skm_table *table, skm_place place, const skm_hashed_keys *batch,
                          size_t index) {
    if ((place & 1) == 0) {
        return skm_short_keys_equal(&skm_table_record(table, place)->short_key, &batch->short_keys[index]);
    }
    skm_key stored = skm_table_key(table, place);
    skm_key key = batch->keys[index];
    return stored.length == key.length && memcmp(stored.bytes, key.bytes, key.length) == 0;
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

/* Counts the short hot keys and lists the others, with no branch on which is which. */
static size_t count_hot(skm_counter *counter, const skm_hashed_keys *batch) {
    uint8_t missed[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    for (size_t i = 0, count = batch->count; i < count; i++) {
        __builtin_prefetch(hot_key_of(counter, batch->hashes[(i + KEYS_AHEAD) % SKM_KEY_BATCH_KEYS]));
        skm_hot_key *hot = hot_key_of(counter, batch->hashes[i]);
        bool hit = skm_short_keys_equal(&hot->short_key, &batch->short_keys[i]);
        hot->held += hit;
        missed[i] = !hit;
    }
    return skm_list_flags(missed, batch->count, counter->waiting);
}

SKM_INLINE const uint64_t *first_slot_of(const skm_table *table, uint64_t hash) {
    return &table->slots[skm_table_first_slot(table->slot_count, hash)];
}

SKM_INLINE void fetch_slots(const skm_table *table, uint64_t hash) {
    __builtin_prefetch(first_slot_of(table, hash));
    __builtin_prefetch(first_slot_of(table, hash) + GUESSED_SLOTS - 1);
}

/* Returns the place in the first slot with the key's tag, or 0, and starts fetching that record. */
SKM_INLINE skm_place guess_place(const skm_table *table, const skm_counter *counter, uint64_t hash) {
    const uint64_t *slots = first_slot_of(table, hash);
    uint64_t found = 0;
    for (size_t step = GUESSED_SLOTS; step-- > 0;) {
        uint64_t slot = __atomic_load_n(&slots[step], __ATOMIC_ACQUIRE);
        found = (slot ^ hash) >> 32 == 0 ? slot : found;
    }
    skm_place place = (skm_place)found;
    const skm_record *record = skm_table_record(table, place);
    __builtin_prefetch(&counter->low_counts[skm_min(place >> 1, table->low_count_limit)]);
    __builtin_prefetch(record);
    __builtin_prefetch(record + (place & 1));
    return place;
}

static void add_weight(skm_record *record, uint64_t weight) {
    uint64_t old = __atomic_load_n(&record->count, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(&record->count, &old, skm_add_saturating(old, weight), true,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

/* A long key gains nothing from being hot, unless it has no low count. */
SKM_INLINE void add_one(skm_table *table, skm_counter *counter, uint64_t hash, skm_place place) {
    skm_hot_key *hot = hot_key_of(counter, hash);
    bool has_low_count = place >> 1 < table->low_count_limit;
    if (!has_low_count && hot->place == place) {
        hot->held++;
        return;
    }
    add_to_record(table, counter, place, 1);
    if (++counter->misses % ADMIT_EVERY == 0 && ((place & 1) == 0 || !has_low_count)) {
        add_to_record(table, counter, hot->place, hot->held);
        *hot =
            (skm_hot_key){place & 1 ? SKM_NO_SHORT_KEY : skm_table_record(table, place)->short_key, 0, place};
    }
}

bool skm_table_resume(skm_table *table, uint32_t thread, const skm_hashed_keys *batch) {
    /* A copy, which the compiler can keep in registers across the stores below. */
    const skm_table view = {.slots = table->slots,
                            .slot_count = table->slot_count,
                            .records = table->records,
                            .low_count_limit = table->low_count_limit};
    skm_counter *counter = &table->counters[thread];
    size_t count = counter->waiting_count;
    uint64_t hashes[SKM_KEY_BATCH_KEYS + 2 * KEYS_AHEAD];
    for (size_t i = 0; i < count; i++) {
        hashes[i] = batch->hashes[counter->waiting[i]];
    }
    memset(hashes + count, 0, sizeof *hashes * 2 * KEYS_AHEAD);
    for (size_t i = 0; i < (size_t)2 * KEYS_AHEAD; i++) {
        fetch_slots(&view, hashes[i]);
    }
    skm_place guesses[SKM_KEY_BATCH_KEYS + KEYS_AHEAD];
    for (size_t i = 0; i < KEYS_AHEAD; i++) {
        guesses[i] = guess_place(&view, counter, hashes[i]);
    }
    size_t done = 0;
    for (; done < count; done++) {
        fetch_slots(&view, hashes[done + (size_t)2 * KEYS_AHEAD]);
        guesses[done + KEYS_AHEAD] = guess_place(&view, counter, hashes[done + KEYS_AHEAD]);
        size_t index = counter->waiting[done];
        skm_place place = guesses[done];
        if ((place == 0 || !holds_key(table, place, batch, index)) &&
            (place = find_or_insert(table, counter, batch, index)) == 0) {
            break;
        }
        if (batch->weights != NULL) {
            add_weight(skm_table_record(table, place), batch->weights[index]);
        } else {
            add_one(table, counter, hashes[done], place);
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
        count = count_hot(counter, batch);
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
