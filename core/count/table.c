/* The count table's memory, and its rows in order. */
#include <stdlib.h>

#include "core/count/table_layout.h"
#include "core/pages.h"

#define SLOTS_MAX ((uint64_t)1 << 32)
#define LOW_COUNT_BYTES_MAX (16 * SKM_MIB) /* for all threads together */
#define RECORDS_MAX ((uint64_t)1 << 31)

enum { PREFETCH_AHEAD = 32, STRETCH_SLOTS = 4096 };

static uint64_t slot_bytes(uint64_t slot_count) {
    return (slot_count + SKM_TABLE_SPARE_SLOTS) * sizeof(uint64_t);
}

static uint64_t least_slots(uint32_t threads) {
    return skm_max(4096, (uint64_t)threads * SKM_TABLE_CLAIM_SLOTS * 4);
}

uint64_t skm_table_least_memory(uint32_t threads, uint64_t max_key) {
    uint64_t each_thread = sizeof(skm_counter) + SKM_TABLE_CLAIM_RECORDS * sizeof(skm_record);
    uint64_t records = threads * each_thread + max_key + SKM_MIB;
    return records + skm_max(records / 3 + 64 * SKM_KIB, slot_bytes(least_slots(threads)));
}

/* A quarter of the memory indexes the records that fill the rest. */
static uint64_t most_slots(const skm_table *table) {
    return skm_min(table->options.memory / 4 / sizeof(uint64_t), SLOTS_MAX);
}

static uint64_t low_count_bytes(const skm_table *table) {
    return skm_min(table->options.memory / 64, LOW_COUNT_BYTES_MAX);
}

/* What is left when the slots are at their largest, so that records never hold them back. */
static uint64_t record_bytes(const skm_table *table) {
    uint64_t slots = skm_max(most_slots(table), least_slots(table->options.threads));
    return skm_min(table->options.memory - slot_bytes(slots) - low_count_bytes(table),
                   RECORDS_MAX * sizeof(skm_record));
}

static uint64_t first_record(const skm_table *table) {
    return table->options.threads * sizeof(skm_counter) / sizeof(skm_record);
}

static void reset_claims(skm_table *table) {
    table->slots_claimed = 0;
    table->records_claimed = first_record(table);
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        skm_counter *counter = &table->counters[thread];
        for (size_t i = 0; i < SKM_HOT_KEYS; i++) {
            counter->hot[i] = (skm_hot_key){.image = SKM_NO_IMAGE};
        }
        counter->low_counts = table->low_counts + thread * table->low_count_limit;
        counter->slots_left = 0;
        counter->next_record = counter->records_end = 0;
    }
}

skm_status skm_table_new(const skm_table_options *options, skm_table **out, skm_error *error) {
    skm_table *table = malloc(sizeof *table);
    if (table == NULL) {
        return skm_fail_memory(error);
    }
    *table = (skm_table){.options = *options};
    uint64_t wanted = skm_min(options->expected_keys, SLOTS_MAX) * 7 / 4;
    if (slot_bytes(wanted) > SKM_HUGE_PAGE / 4) {
        uint64_t huge_pages = (slot_bytes(wanted) + SKM_HUGE_PAGE / 2) / SKM_HUGE_PAGE;
        wanted = skm_max(huge_pages, 1) * SKM_HUGE_PAGE / sizeof(uint64_t) - SKM_TABLE_SPARE_SLOTS;
    }
    table->slot_count = skm_max(skm_min(wanted, most_slots(table)), least_slots(options->threads));
    table->record_limit = record_bytes(table) / sizeof(skm_record);
    table->slots = skm_pages_new(slot_bytes(table->slot_count), SKM_PAGES_HUGE);
    table->records = skm_pages_new(record_bytes(table), SKM_PAGES_HUGE);
    table->counters = (skm_counter *)table->records;
    table->low_counts = skm_pages_new(low_count_bytes(table), SKM_PAGES_SMALL);
    table->low_count_limit = low_count_bytes(table) / options->threads / 64 * 64;
    if (table->slots == NULL || table->records == NULL || table->low_counts == NULL) {
        skm_table_destroy(&table);
        return skm_fail_memory(error);
    }
    reset_claims(table);
    *out = table;
    return SKM_OK;
}

void skm_table_destroy(skm_table **table) {
    skm_table *old = *table;
    if (old != NULL) {
        skm_pages_free(old->slots, slot_bytes(old->slot_count));
        skm_pages_free(old->records, record_bytes(old));
        skm_pages_free(old->low_counts, low_count_bytes(old));
        free(old);
        *table = NULL;
    }
}

/* False if the slots at the very end overflow. */
static bool move_slots(const skm_table *table, uint64_t *slots, uint64_t slot_count) {
    for (uint64_t i = 0; i < table->slot_count + SKM_TABLE_SPARE_SLOTS; i++) {
        uint64_t slot = table->slots[i];
        if (slot != 0) {
            uint64_t at = skm_table_home(slot_count, slot);
            while (slots[at] != 0) {
                at++;
            }
            if (at == slot_count + SKM_TABLE_SPARE_SLOTS - 1) {
                return false;
            }
            slots[at] = slot;
        }
    }
    return true;
}

bool skm_table_grow(skm_table *table) {
    uint64_t slot_count = skm_min(table->slot_count * 2, most_slots(table));
    /* The old slots and the new are resident together, beside the records' last huge page. */
    uint64_t touched = skm_max(table->records_touched, table->records_claimed) * sizeof(skm_record);
    uint64_t records = skm_min(touched + SKM_HUGE_PAGE, record_bytes(table));
    uint64_t peak = slot_bytes(table->slot_count) + slot_bytes(slot_count) + records + low_count_bytes(table);
    bool slots_ran_out = table->slots_claimed + SKM_TABLE_CLAIM_SLOTS > skm_table_slot_limit(table);
    if (!slots_ran_out || slot_count <= table->slot_count || peak > table->options.memory) {
        return false;
    }
    uint64_t *slots = skm_pages_new(slot_bytes(slot_count), SKM_PAGES_HUGE);
    if (slots == NULL || !move_slots(table, slots, slot_count)) {
        skm_pages_free(slots, slot_bytes(slot_count));
        return false;
    }
    skm_pages_free(table->slots, slot_bytes(table->slot_count));
    table->slots = slots;
    table->slot_count = slot_count;
    return true;
}

static bool comes_before(const skm_table *table, uint64_t a, uint64_t b) {
    if (skm_tag_of(a) != skm_tag_of(b)) {
        return a < b;
    }
    skm_key left = skm_table_key(table, (skm_place)a);
    skm_key right = skm_table_key(table, (skm_place)b);
    return skm_bytes_compare(left.bytes, left.length, right.bytes, right.length) < 0;
}

/* Probing leaves each slot near its place in the order, so insertion sorts them in linear time. Returns how
 * many are in use, which then stand first. */
static size_t sort_slots(const skm_table *table, uint64_t *slots, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        uint64_t slot = slots[i];
        slots[count] = slot;
        count += slot != 0;
    }
    for (size_t i = 1; i < count; i++) {
        uint64_t slot = slots[i];
        size_t at = i;
        for (; at > 0 && comes_before(table, slot, slots[at - 1]); at--) {
            slots[at] = slots[at - 1];
        }
        slots[at] = slot;
    }
    return count;
}

static skm_status give_rows(const skm_table *table, const uint64_t *slots, size_t count, skm_row_sink sink,
                            skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        skm_place later = (skm_place)slots[skm_min(i + PREFETCH_AHEAD, count - 1)];
        __builtin_prefetch(skm_table_record(table, later));
        __builtin_prefetch(skm_table_record(table, later) + (later & 1));
        skm_place place = (skm_place)slots[i];
        skm_row row = {skm_table_record(table, place)->count, skm_table_key(table, place),
                       skm_tag_of(slots[i])};
        SKM_TRY(sink.take(sink.context, &row, error));
    }
    return SKM_OK;
}

static uint64_t low_counts_in_use(const skm_table *table) {
    return skm_min(table->records_claimed, table->low_count_limit);
}

static void complete_counts(skm_table *table) {
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        skm_counter_flush(table, &table->counters[thread]);
    }
    /* Where no record starts, the sum is 0 and changes nothing. */
    for (uint64_t index = first_record(table), end = low_counts_in_use(table); index < end; index++) {
        uint64_t sum = 0;
        for (uint32_t thread = 0; thread < table->options.threads; thread++) {
            sum += table->low_counts[thread * table->low_count_limit + index];
        }
        table->records[index].count = skm_add_saturating(table->records[index].count, sum);
    }
}

skm_status skm_table_drain(skm_table *table, skm_row_sink sink, skm_error *error) {
    complete_counts(table);
    /* No probe passes an empty slot, so stretches that end at one sort alone, and rows flow from the start.
     */
    uint64_t *last = table->slots + table->slot_count + SKM_TABLE_SPARE_SLOTS - 1;
    for (uint64_t *start = table->slots, *end = NULL; start < last; start = end) {
        for (end = start + skm_min(STRETCH_SLOTS, (uint64_t)(last - start)); *end != 0; end++) {
        }
        SKM_TRY(give_rows(table, start, sort_slots(table, start, (size_t)(end - start)), sink, error));
    }
    return SKM_OK;
}

void skm_table_clear(skm_table *table) {
    skm_pages_clear(table->slots, slot_bytes(table->slot_count));
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        memset(table->counters[thread].low_counts, 0, low_counts_in_use(table));
    }
    table->records_touched = skm_max(table->records_touched, table->records_claimed);
    reset_claims(table);
}
