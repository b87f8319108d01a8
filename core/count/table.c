/* The count table's memory. */
#include <stdlib.h>

#include "core/base/pages.h"
#include "core/count/table.h"
#include "core/count/table_layout.h"

#define SLOTS_MAX ((uint64_t)1 << 32)
#define LOW_COUNT_BYTES_MAX (16 * SKM_MIB) /* for all threads together */
#define RECORDS_MAX ((uint64_t)1 << 31)

static uint64_t slot_bytes(uint64_t slot_count) {
    return (slot_count + SKM_TABLE_SPARE_SLOTS) * sizeof(uint64_t);
}

static uint64_t least_slots(uint32_t threads) {
    return skm_max(4096, (uint64_t)threads * SKM_TABLE_CLAIM_SLOTS * 4);
}

uint64_t skm_table_least_memory(uint32_t threads, uint64_t max_key) {
    uint64_t each_thread = sizeof(skm_counter) + SKM_TABLE_CLAIM_RECORDS * sizeof(skm_record);
    uint64_t records = threads * each_thread + max_key + SKM_MIB;
    /* The slots and the side arrays take just over 27% of the memory. */
    return records + skm_max(records / 8 * 3 + 64 * SKM_KIB, slot_bytes(least_slots(threads)));
}

/* A quarter of the memory indexes the records that fill the rest. */
static uint64_t most_slots(const skm_table *table) {
    return skm_min(table->options.memory / 4 / sizeof(uint64_t), SLOTS_MAX);
}

static uint64_t low_count_bytes(const skm_table *table) {
    return skm_min(table->options.memory / 64, LOW_COUNT_BYTES_MAX);
}

static uint64_t used_place_bytes(uint64_t records) {
    return records / SKM_TABLE_WORD_RECORDS * sizeof(uint64_t);
}

static uint64_t most_used_place_bytes(const skm_table *table) {
    return used_place_bytes(skm_min(table->options.memory / 4 * 3 / sizeof(skm_record), RECORDS_MAX));
}

/* All but the slots and the records. */
static uint64_t side_bytes(const skm_table *table) {
    return low_count_bytes(table) + most_used_place_bytes(table);
}

/* What is left when the slots are at their largest, so that records never hold them back. */
static uint64_t record_bytes(const skm_table *table) {
    uint64_t slots = skm_max(most_slots(table), least_slots(table->options.threads));
    return skm_min(table->options.memory - slot_bytes(slots) - side_bytes(table),
                   RECORDS_MAX * sizeof(skm_record));
}

static void reset_claims(skm_table *table) {
    table->slots_claimed = 0;
    table->records_claimed = skm_table_first_record(table);
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        skm_counter *counter = &table->counters[thread];
        for (size_t i = 0; i < SKM_HOT_KEYS; i++) {
            counter->hot[i] = (skm_hot_key){.short_key = SKM_NO_SHORT_KEY};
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
    /* Sparse, so that probes are short, and so that the final sort's entries fit in the slots' place. */
    uint64_t wanted = skm_min(options->expected_keys, SLOTS_MAX) * 9 / 4;
    if (slot_bytes(wanted) > SKM_HUGE_PAGE / 4) {
        uint64_t huge_pages = (slot_bytes(wanted) + SKM_HUGE_PAGE / 2) / SKM_HUGE_PAGE;
        wanted = skm_max(huge_pages, 1) * SKM_HUGE_PAGE / sizeof(uint64_t) - SKM_TABLE_SPARE_SLOTS;
    }
    table->slot_count = skm_max(skm_min(wanted, most_slots(table)), least_slots(options->threads));
    table->record_limit = record_bytes(table) / sizeof(skm_record);
    table->slots = skm_pages_new(slot_bytes(table->slot_count), SKM_PAGES_HUGE);
    table->records = skm_pages_new(record_bytes(table), SKM_PAGES_HUGE);
    table->counters = (skm_counter *)(table->records + SKM_TABLE_BLANK_RECORDS);
    table->low_counts = skm_pages_new(low_count_bytes(table), SKM_PAGES_SMALL);
    table->used_places = skm_pages_new(most_used_place_bytes(table), SKM_PAGES_SMALL);
    table->low_count_limit = low_count_bytes(table) / options->threads / 64 * 64;
    if (table->slots == NULL || table->records == NULL || table->low_counts == NULL ||
        table->used_places == NULL) {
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
        skm_pages_free(old->used_places, most_used_place_bytes(old));
        free(old);
        *table = NULL;
    }
}

/* False if the slots at the very end overflow. */
static bool move_slots(const skm_table *table, uint64_t *slots, uint64_t slot_count) {
    for (uint64_t i = 0; i < table->slot_count + SKM_TABLE_SPARE_SLOTS; i++) {
        uint64_t slot = table->slots[i];
        if (slot != 0) {
            uint64_t at = skm_table_first_slot(slot_count, slot);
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
    uint64_t peak = slot_bytes(table->slot_count) + slot_bytes(slot_count) + records + side_bytes(table);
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

void skm_table_clear(skm_table *table) {
    skm_pages_clear(table->slots, slot_bytes(table->slot_count));
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        memset(table->counters[thread].low_counts, 0, skm_table_low_counts_in_use(table));
    }
    memset(table->used_places, 0, used_place_bytes(table->records_claimed));
    table->records_touched = skm_max(table->records_touched, table->records_claimed);
    reset_claims(table);
}

uint64_t skm_table_count_keys(const skm_table *table) {
    uint64_t keys = 0;
    for (uint64_t i = 0; i < table->slot_count + SKM_TABLE_SPARE_SLOTS; i++) {
        keys += table->slots[i] != 0;
    }
    return keys;
}
