#include "core/sketch/kinds/top_table.h"

#include <stdlib.h>

#include "core/base/random.h"
#include "core/sketch/cells/hash.h"

typedef int (*ordering)(const skm_top_table *table, const skm_top_entry *a, const skm_top_entry *b);

void skm_top_release(skm_top_table *table) {
    free(table->entries.items);
    skm_buffer_release(&table->text);
    free(table->slots);
    *table = (skm_top_table){.keep = table->keep};
}

static void place(skm_top_table *table, size_t number) {
    size_t slot = table->entries.items[number].hash & (table->slot_count - 1);
    while (table->slots[slot] != 0) {
        slot = (slot + 1) & (table->slot_count - 1);
    }
    table->slots[slot] = (uint32_t)number + 1;
}

static void place_all(skm_top_table *table) {
    if (table->slots != NULL) {
        memset(table->slots, 0, table->slot_count * sizeof *table->slots);
        for (size_t i = 0; i < table->entries.count; i++) {
            place(table, i);
        }
    }
}

void skm_top_clear(skm_top_table *table) {
    table->entries.count = table->text.size = table->floor = 0;
    place_all(table);
}

skm_status skm_top_reserve(skm_top_table *table, uint64_t entries, uint64_t bytes, skm_error *error) {
    if (entries > SKM_TOP_ROWS_MAX - table->entries.count) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a top sketch holds at most 2^31 keys");
    }
    SKM_TRY(skm_array_reserve(&table->entries, entries, error));
    SKM_TRY(skm_buffer_reserve(&table->text, skm_add_saturating(bytes, 1), error)); /* never NULL */
    size_t slot_count = skm_max(table->slot_count, 16);
    while (slot_count < 2 * (table->entries.count + entries)) {
        slot_count *= 2;
    }
    if (slot_count != table->slot_count) {
        uint32_t *slots = malloc(slot_count * sizeof *slots);
        if (slots == NULL) {
            return skm_fail_memory(error);
        }
        free(table->slots);
        table->slots = slots;
        table->slot_count = slot_count;
        place_all(table);
    }
    return SKM_OK;
}

SKM_FLATTEN uint32_t skm_top_hash(skm_key key) {
    return (uint32_t)skm_hash_key(key, 0);
}

skm_top_entry *skm_top_find(const skm_top_table *table, skm_key key, uint32_t hash) {
    for (size_t slot = hash; table->slots != NULL; slot++) {
        uint32_t number = table->slots[slot & (table->slot_count - 1)];
        if (number == 0) {
            break;
        }
        skm_top_entry *entry = &table->entries.items[number - 1];
        if (entry->hash == hash &&
            skm_bytes_compare(table->text.data + entry->offset, entry->length, key.bytes, key.length) == 0) {
            return entry;
        }
    }
    return NULL;
}

void skm_top_insert(skm_top_table *table, skm_key key, uint32_t hash, uint64_t lower, uint64_t upper) {
    table->entries.items[table->entries.count] =
        (skm_top_entry){lower, upper, table->text.size, (uint32_t)key.length, hash};
    if (key.length != 0) {
        memcpy(table->text.data + table->text.size, key.bytes, key.length);
    }
    table->text.size += key.length;
    place(table, table->entries.count++);
}

int skm_top_compare(const skm_top_table *table, const skm_top_entry *a, const skm_top_entry *b) {
    if (a->lower != b->lower) {
        return a->lower > b->lower ? -1 : 1;
    }
    return skm_bytes_compare(table->text.data + a->offset, a->length, table->text.data + b->offset,
                             b->length);
}

/* The order of survival. No two entries tie, so what is kept does not depend on where they lie. */
static int compare_claims(const skm_top_table *table, const skm_top_entry *a, const skm_top_entry *b) {
    if (a->upper != b->upper) {
        return a->upper > b->upper ? -1 : 1;
    }
    if (a->lower == b->lower && a->hash != b->hash) {
        return a->hash < b->hash ? -1 : 1;
    }
    return skm_top_compare(table, a, b);
}

/* Quickselect: puts the entry of rank `rank` at order[rank], and all that come before it in front. */
SKM_INLINE void select_rank(const skm_top_table *table, uint32_t *order, size_t count, size_t rank,
                            ordering compare) {
    uint64_t random = count;
    for (size_t low = 0, high = count; high - low > 1;) {
        size_t chosen = low + skm_random_below(&random, high - low);
        uint32_t pivot = order[chosen];
        order[chosen] = order[high - 1];
        size_t split = low;
        for (size_t i = low; i < high - 1; i++) {
            uint32_t number = order[i];
            order[i] = order[split];
            order[split] = number;
            split += compare(table, &table->entries.items[number], &table->entries.items[pivot]) < 0;
        }
        order[high - 1] = order[split];
        order[split] = pivot;
        low = split <= rank ? split + 1 : low;
        high = split >= rank ? split : high;
        if (split == rank) {
            return;
        }
    }
}

/* Numbers all entries in `order`, survivors first, and returns the floor that goes with them. */
static uint64_t choose_survivors(const skm_top_table *table, uint32_t *order) {
    for (size_t i = 0; i < table->entries.count; i++) {
        order[i] = (uint32_t)i;
    }
    if (table->entries.count <= table->keep) {
        return table->floor;
    }
    select_rank(table, order, table->entries.count, table->keep, compare_claims);
    return table->entries.items[order[table->keep]].upper;
}

void skm_top_trim(skm_top_table *table) {
    if (table->entries.count <= table->keep) {
        return;
    }
    uint32_t *order = table->slots; /* they are rebuilt anyway */
    table->floor = choose_survivors(table, order);
    for (size_t i = table->keep; i < table->entries.count; i++) {
        table->entries.items[order[i]].lower = 0;
    }
    size_t kept = 0;
    table->text.size = 0;
    for (size_t i = 0; i < table->entries.count; i++) {
        skm_top_entry entry = table->entries.items[i];
        if (entry.lower != 0) {
            memmove(table->text.data + table->text.size, table->text.data + entry.offset, entry.length);
            entry.offset = table->text.size;
            table->text.size += entry.length;
            table->entries.items[kept++] = entry;
        }
    }
    table->entries.count = kept;
    place_all(table);
}

static int compare_numbers(const void *a, const void *b, void *context) {
    const skm_top_table *table = context;
    return skm_top_compare(table, &table->entries.items[*(const uint32_t *)a],
                           &table->entries.items[*(const uint32_t *)b]);
}

skm_status skm_top_view_of(const skm_top_table *table, size_t sorted, skm_top_view *view, skm_error *error) {
    uint32_t *order = calloc(table->entries.count + 1, sizeof *order);
    if (order == NULL) {
        return skm_fail_memory(error);
    }
    *view = (skm_top_view){order, skm_min(table->entries.count, table->keep), choose_survivors(table, order)};
    if (sorted != 0 && sorted < view->count) {
        select_rank(table, order, view->count, sorted, skm_top_compare);
    }
    qsort_r(order, skm_min(sorted, view->count), sizeof *order, compare_numbers, (void *)table);
    return SKM_OK;
}

skm_status skm_top_check_key(skm_key key, skm_error *error) {
    return key.length <= SKM_TOP_KEY_MAX
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_LIMIT, "a key of a top sketch must be under 4 GiB");
}
