/* The count table's rows, in tag order or by count. */
#include "core/base/cpu.h"
#include "core/base/pages.h"
#include "core/count/rank/rank.h"
#include "core/count/table.h"
#include "core/count/table_layout.h"

enum {
    SLOT_RANGES_MAX = 512,
    SORTED_SLOTS = 8192, /* the least in a slot range that is sorted */
    LISTED_RECORDS = 2048,
    WORK_ITEM_RECORDS = 64 * 1024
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

SKM_INLINE void fetch_record(const skm_table *table, skm_place place) {
    const skm_record *record = skm_table_record(table, place);
    __builtin_prefetch(record);
    __builtin_prefetch(record + (place & 1));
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
    size_t count;
    size_t first; /* the slot range that work item 0 stands for */
} draining;

static void sort_slot_range(void *context, size_t work_item, uint32_t member) {
    (void)member;
    draining *drain = context;
    size_t index = (drain->first + work_item) % drain->count;
    uint64_t *slots = drain->starts[index];
    drain->sizes[index] = pack_slots(slots, (size_t)(drain->starts[index + 1] - slots));
    sort_slots(drain->table, slots, drain->sizes[index]);
}

static skm_status give_slot_range(void *context, size_t work_item, skm_error *error) {
    const draining *drain = context;
    const skm_table *table = drain->table;
    size_t index = (drain->first + work_item) % drain->count;
    const uint64_t *slots = drain->starts[index];
    for (size_t i = 0, count = drain->sizes[index]; i < count; i++) {
        fetch_record(table, (skm_place)slots[skm_min(i + SKM_FETCH_AHEAD, count - 1)]);
        skm_place place = (skm_place)slots[i];
        skm_row row = {skm_table_record(table, place)->count, skm_table_key(table, place),
                       skm_tag_of(slots[i])};
        SKM_TRY(drain->sink.take(drain->sink.context, &row, error));
    }
    return SKM_OK;
}

skm_status skm_table_drain(skm_table *table, uint32_t first_tag, skm_thread_pool thread_pool,
                           skm_row_sink sink, skm_error *error) {
    SKM_TRY(complete_counts(table, thread_pool, error));
    draining drain = {.table = table, .sink = sink, .starts = {table->slots}};
    uint64_t size = table->slot_count + SKM_TABLE_SPARE_SLOTS - 1;
    uint64_t least = skm_max(size / SLOT_RANGES_MAX + 1, SORTED_SLOTS);
    uint64_t first_slot = skm_table_first_slot(table->slot_count, (uint64_t)first_tag << 32);
    for (uint64_t end = 0; end < size;) {
        drain.first = end <= first_slot ? drain.count : drain.first;
        for (end = skm_min(end + least, size); table->slots[end] != 0; end++) {
        }
        drain.starts[++drain.count] = table->slots + end;
    }
    return thread_pool.run(
        thread_pool.size, &(skm_parallel_work){drain.count, sort_slot_range, give_slot_range, &drain}, error);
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

static void list_records(listing *list, uint64_t first_record, uint64_t end_record) {
    skm_rank_entry found[LISTED_RECORDS];
    size_t kept = 0;
    for (uint64_t word = first_record / SKM_TABLE_WORD_RECORDS; word < end_record / SKM_TABLE_WORD_RECORDS;
         word++) {
        for (uint64_t used = list->table->used_places[word]; used != 0; used &= used - 1) {
            found[kept] = take_entry(list->table, (skm_place)(word * 64 + (uint64_t)__builtin_ctzll(used)));
            kept += ~found[kept].digits >= list->least_count;
        }
    }
    size_t first = __atomic_fetch_add(&list->size, kept, __ATOMIC_RELAXED);
    memcpy(list->entries + first, found, kept * sizeof *found);
}

static void list_entries(void *context, size_t work_item, uint32_t member) {
    (void)member;
    listing *list = context;
    uint64_t end = skm_min((work_item + 1) * WORK_ITEM_RECORDS, list->table->records_claimed);
    for (uint64_t at = work_item * WORK_ITEM_RECORDS; at < end; at += LISTED_RECORDS) {
        list_records(list, at, skm_min(at + LISTED_RECORDS, end));
    }
}

static uint64_t entries_for_ranking(const skm_table *table, uint32_t members) {
    return table->slots_claimed + (uint64_t)members * SKM_RADIX_SPARE;
}

static uint64_t entries_in_slots(const skm_table *table) {
    return table->slot_count * sizeof *table->slots / sizeof(skm_rank_entry);
}

/* The entries lie in the unused records, but for the first, into which the last key's digits may read. */
static uint64_t records_for_ranking(const skm_table *table, uint32_t members) {
    return table->records_claimed + 1 +
           entries_for_ranking(table, members) * sizeof(skm_rank_entry) / sizeof(skm_record);
}

bool skm_table_can_rank(const skm_table *table) {
    return records_for_ranking(table, 1) <= table->record_limit;
}

/* The slots are needed no more. The entries go there if they fit, and otherwise take their place in memory.
 */
static skm_rank_entry *room_for_entries(skm_table *table, uint32_t members, size_t *capacity) {
    if (entries_for_ranking(table, members) <= entries_in_slots(table)) {
        *capacity = entries_in_slots(table);
        return (skm_rank_entry *)table->slots;
    }
    skm_pages_clear(table->slots, table->slot_count * sizeof *table->slots);
    uint64_t end = skm_min(records_for_ranking(table, members), table->record_limit);
    table->records_touched = skm_max(table->records_touched, end);
    skm_rank_entry *entries = (skm_rank_entry *)&table->records[table->records_claimed + 1];
    *capacity = (size_t)((skm_rank_entry *)&table->records[end] - entries);
    return entries;
}

skm_status skm_table_rank(skm_table *table, uint64_t least_count, skm_thread_pool thread_pool,
                          skm_row_sink sink, skm_error *error) {
    SKM_TRY(complete_counts(table, thread_pool, error));
    size_t capacity = 0;
    listing list = {table, least_count, room_for_entries(table, thread_pool.size, &capacity), 0};
    size_t work_items = table->records_claimed / WORK_ITEM_RECORDS + 1;
    SKM_TRY(thread_pool.run(thread_pool.size, &(skm_parallel_work){work_items, list_entries, NULL, &list},
                            error));
    return skm_rank(list.entries, list.size, capacity, thread_pool, sink, error);
}
