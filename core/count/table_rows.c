/* The count table's rows, in tag order or by count. */
#include "core/base/cpu.h"
#include "core/base/pages.h"
#include "core/count/rank/rank.h"
#include "core/count/table.h"
#include "core/count/table_layout.h"

enum {
    SLOT_RANGES_MAX = 512,
    SORTED_SLOTS = 8192, /* the least in a slot range that is sorted */
    LISTED_SLOTS = 2048,
    WORK_ITEM_RECORDS = 64 * 1024,
    WORK_ITEM_SLOTS = SKM_HUGE_PAGE / sizeof(uint64_t)
};

static void add_low_counts(void *context, size_t work_item, uint32_t member) {
    (void)member;
    skm_table *table = context;
    uint64_t first = skm_table_first_record(table) + work_item * WORK_ITEM_RECORDS;
    uint64_t end = skm_min(first + WORK_ITEM_RECORDS, skm_table_low_counts_in_use(table));
    /* Where no record starts, the sum is 0 and changes nothing. */
    for (uint64_t index = first; index < end; index++) {
        uint64_t sum = 0;
        for (uint32_t thread = 0; thread < table->options.threads; thread++) {
            sum += table->low_counts[thread * table->low_count_limit + index];
        }
        table->records[index].count = skm_add_saturating(table->records[index].count, sum);
    }
}

static skm_status complete_counts(skm_table *table, skm_thread_pool thread_pool, skm_error *error) {
    for (uint32_t thread = 0; thread < table->options.threads; thread++) {
        skm_counter_flush(table, &table->counters[thread]);
    }
    size_t work_items = skm_table_low_counts_in_use(table) / WORK_ITEM_RECORDS + 1;
    return thread_pool.run(thread_pool.size, &(skm_parallel_work){work_items, add_low_counts, NULL, table},
                           error);
}

/* Returns how many are in use, which then stand first. */
static size_t pack_slots(uint64_t *slots, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        uint64_t slot = slots[i];
        slots[count] = slot;
        count += slot != 0;
    }
    return count;
}

/* In bursts, for the reason in table_add.c. */
SKM_INLINE void fetch_records(const skm_table *table, const uint64_t *slots, size_t left) {
    for (size_t i = 0; i < skm_min(left, SKM_FETCH_BURST); i++) {
        const skm_record *record = skm_table_record(table, (skm_place)slots[i]);
        __builtin_prefetch(record);
        __builtin_prefetch(record + (slots[i] & 1));
    }
}

static bool comes_before(const skm_table *table, uint64_t a, uint64_t b) {
    if (skm_tag_of(a) != skm_tag_of(b)) {
        return a < b;
    }
    skm_key left = skm_table_key(table, (skm_place)a);
    skm_key right = skm_table_key(table, (skm_place)b);
    return skm_bytes_compare(left.bytes, left.length, right.bytes, right.length) < 0;
}

/* Probing leaves each slot near its place in the order, so insertion sorts them in linear time. */
static void sort_slots(const skm_table *table, uint64_t *slots, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint64_t slot = slots[i];
        size_t at = i;
        for (; at > 0 && comes_before(table, slot, slots[at - 1]); at--) {
            slots[at] = slots[at - 1];
        }
        slots[at] = slot;
    }
}

/* No probe passes an empty slot, so slot ranges that end at one sort alone, and rows flow at once. */
typedef struct draining {
    const skm_table *table;
    skm_row_sink sink;
    uint64_t *starts[SLOT_RANGES_MAX + 1];
    size_t sizes[SLOT_RANGES_MAX]; /* once packed */
} draining;

static void sort_slot_range(void *context, size_t index, uint32_t member) {
    (void)member;
    draining *drain = context;
    uint64_t *slots = drain->starts[index];
    drain->sizes[index] = pack_slots(slots, (size_t)(drain->starts[index + 1] - slots));
    sort_slots(drain->table, slots, drain->sizes[index]);
}

static skm_status give_slot_range(void *context, size_t index, skm_error *error) {
    const draining *drain = context;
    const skm_table *table = drain->table;
    const uint64_t *slots = drain->starts[index];
    for (size_t i = 0, count = drain->sizes[index]; i < count; i++) {
        if (i % SKM_FETCH_BURST == 0) {
            fetch_records(table, slots + i, count - i);
        }
        skm_place place = (skm_place)slots[i];
        skm_row row = {skm_table_record(table, place)->count, skm_table_key(table, place),
                       skm_tag_of(slots[i])};
        SKM_TRY(drain->sink.take(drain->sink.context, &row, error));
    }
    return SKM_OK;
}

skm_status skm_table_drain(skm_table *table, skm_thread_pool thread_pool, skm_row_sink sink,
                           skm_error *error) {
    SKM_TRY(complete_counts(table, thread_pool, error));
    draining drain = {.table = table, .sink = sink, .starts = {table->slots}};
    uint64_t size = table->slot_count + SKM_TABLE_SPARE_SLOTS - 1;
    uint64_t least = skm_max(size / SLOT_RANGES_MAX + 1, SORTED_SLOTS);
    size_t slot_ranges = 0;
    for (uint64_t end = 0; end < size;) {
        for (end = skm_min(end + least, size); table->slots[end] != 0; end++) {
        }
        drain.starts[++slot_ranges] = table->slots + end;
    }
    return thread_pool.run(
        thread_pool.size, &(skm_parallel_work){slot_ranges, sort_slot_range, give_slot_range, &drain}, error);
}

typedef struct listing {
    skm_table *table;
    uint64_t least_count;
    skm_rank_entry *entries;
    size_t size;
} listing;

/* The key's length goes just before its bytes, over what the record no longer needs. */
static skm_rank_entry take_entry(skm_table *table, skm_place place) {
    uint64_t count = skm_table_record(table, place)->count;
    skm_key key = skm_table_key(table, place);
    size_t head = (size_t)(63 - __builtin_clzll(key.length | 1)) / 7 + 1;
    uint8_t *start = (uint8_t *)key.bytes - head;
    skm_varint_put(start, key.length);
    return (skm_rank_entry){~count, start};
}

static void list_slot_range(listing *list, uint64_t *slots, size_t size) {
    skm_rank_entry found[LISTED_SLOTS];
    size_t kept = 0;
    for (size_t i = 0, count = pack_slots(slots, size); i < count; i++) {
        if (i % SKM_FETCH_BURST == 0) {
            fetch_records(list->table, slots + i, count - i);
        }
        found[kept] = take_entry(list->table, (skm_place)slots[i]);
        kept += ~found[kept].digits >= list->least_count;
    }
    size_t first = __atomic_fetch_add(&list->size, kept, __ATOMIC_RELAXED);
    memcpy(list->entries + first, found, kept * sizeof *found);
}

static void list_entries(void *context, size_t work_item, uint32_t member) {
    (void)member;
    listing *list = context;
    uint64_t *slots = list->table->slots + work_item * WORK_ITEM_SLOTS;
    size_t size = skm_min(list->table->slot_count + SKM_TABLE_SPARE_SLOTS - work_item * WORK_ITEM_SLOTS,
                          WORK_ITEM_SLOTS);
    for (size_t at = 0; at < size; at += LISTED_SLOTS) {
        list_slot_range(list, slots + at, skm_min(LISTED_SLOTS, size - at));
    }
    skm_pages_clear(slots, size * sizeof *slots); /* so that the entries take the slots' place in memory */
}

/* The entries lie in the unused records, but for the first, into which the last key's digits may read. */
static uint64_t records_for_ranking(const skm_table *table, uint32_t members) {
    uint64_t entries = table->slots_claimed + (uint64_t)members * SKM_RADIX_SPARE;
    return table->records_claimed + 1 + entries * sizeof(skm_rank_entry) / sizeof(skm_record);
}

bool skm_table_can_rank(const skm_table *table) {
    return records_for_ranking(table, 1) <= table->record_limit;
}

skm_status skm_table_rank(skm_table *table, uint64_t least_count, skm_thread_pool thread_pool,
                          skm_row_sink sink, skm_error *error) {
    uint64_t end = skm_min(records_for_ranking(table, thread_pool.size), table->record_limit);
    table->records_touched = skm_max(table->records_touched, end);
    listing list = {table, least_count, (skm_rank_entry *)&table->records[table->records_claimed + 1], 0};
    size_t capacity = (size_t)((skm_rank_entry *)&table->records[end] - list.entries);
    size_t work_items = (table->slot_count + SKM_TABLE_SPARE_SLOTS - 1) / WORK_ITEM_SLOTS + 1;
    SKM_TRY(complete_counts(table, thread_pool, error));
    SKM_TRY(thread_pool.run(thread_pool.size, &(skm_parallel_work){work_items, list_entries, NULL, &list},
                            error));
    return skm_rank(list.entries, list.size, capacity, thread_pool, sink, error);
}
