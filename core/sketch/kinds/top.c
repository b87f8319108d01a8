/* The heaviest keys: a Misra-Gries summary, kept in the form of Space-Saving, which merges as in Agarwal et
 * al., "Mergeable summaries" (2012).
 *
 * Layout: a table of keys, each with a lower and an upper bound, and a floor that no absent key's count
 * passes (core/sketch/kinds/top_table.h; as bytes, core/sketch/kinds/top_rows.h). A key enters with its
 * weight as lower bound, and the floor plus its weight as upper. When the table reaches twice its capacity K
 * it is trimmed to the K highest upper bounds, and the floor rises to the highest that was dropped. Merging,
 * saving and listing trim too. Guarantee: the bounds always hold. The sum of all (upper - floor), plus (K +
 * 1) * floor, never passes the total N, so floor <= N / (K + 1): every key above N / K is present, and no
 * bounds are further apart.
 *
 * The result of `threshold -t T` is such a table with exact rows and a floor of T - 1. It is never trimmed.
 */
#include <stdlib.h>

#include "core/base/spelling.h"
#include "core/sketch/kind.h"
#include "core/sketch/kinds/top_rows.h"

enum {
    LEAST_SLACK = 64,         /* entries between trims */
    TYPICAL_ENTRY_BYTES = 64, /* with its slots and a short key */
    MOST_CHOSEN = 100000      /* keys to track when the user gives no number */
};
#define MOST_TRACKED (SKM_TOP_ROWS_MAX / 4)

static uint64_t most_entries(uint64_t keep) {
    return skm_add_saturating(keep, skm_max(keep, LEAST_SLACK));
}

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    if (options->capacity == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "top needs a size: give %s, the keys to track",
                        SKM_SPELL("capacity"));
    }
    if (options->capacity > MOST_TRACKED) {
        return skm_fail(error, SKM_ERROR_LIMIT, "%s must be at most %s for top", SKM_SPELL("capacity"),
                        skm_count_text(MOST_TRACKED).text);
    }
    shape->tracked = options->capacity;
    return SKM_OK;
}

static void choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes) {
    options->capacity =
        skm_max(1, skm_min(skm_min(distinct, MOST_CHOSEN), most_bytes / TYPICAL_ENTRY_BYTES / 2));
}

static bool valid(const skm_shape *shape) {
    return (shape->tracked != 0) != (shape->threshold != 0) && shape->tracked <= MOST_TRACKED;
}

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, shape->threshold != 0 ? "threshold" : "capacity", shape->threshold | shape->tracked);
}

static void plan(const skm_shape *shape, skm_description *out) {
    if (shape->tracked != 0) {
        skm_put_real(out, "epsilon", 1 / (double)(shape->tracked + 1));
    }
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    (void)cell_stats;
    const skm_top_table *table = sketch->extra;
    skm_top_view view = {.count = skm_min(table->entries.count, table->keep), .floor = table->floor};
    if (table->entries.count > table->keep) {
        view.floor = sketch->totals.total / (table->keep + 1); /* stands if there is no memory to do better */
        if (skm_top_view_of(table, 0, &view, NULL) == SKM_OK) {
            free(view.order);
        }
    }
    if (view.floor == 0) {
        skm_put_whole(out, "distinct", view.count);
    }
    skm_put_whole(out, "rows", view.count);
    skm_put_whole(out, "max_error", view.floor);
    bool overfull = view.floor != 0 && sketch->shape.tracked != 0;
    skm_put_flag(out, "overfull", overfull);
    skm_put_flag(out, "saturated", skm_total_saturated(sketch));
    if (overfull) {
        skm_put_warning(
            out,
            "the sketch has seen more keys than its capacity of %s, so a count may be too low by up to %s; a larger %s narrows that",
            skm_count_text(table->keep).text, skm_count_text(view.floor).text, SKM_SPELL("capacity"));
    }
}

static skm_status prepare(skm_sketch *sketch, skm_error *error) {
    skm_top_table *table = calloc(1, sizeof *table);
    if (table == NULL) {
        return skm_fail_memory(error);
    }
    table->keep = sketch->shape.tracked != 0 ? sketch->shape.tracked : UINT64_MAX;
    sketch->extra = table;
    return SKM_OK;
}

static void release(skm_sketch *sketch) {
    skm_top_release(sketch->extra);
}

static void clear(skm_sketch *sketch) {
    skm_top_clear(sketch->extra);
}

static uint64_t planned_bytes(const skm_shape *shape) {
    return most_entries(shape->tracked) * TYPICAL_ENTRY_BYTES;
}

/* The arrays that hold rows and keys grow by half at a time. */
static uint64_t loaded_bytes(uint64_t rows, uint64_t body_bytes) {
    enum { MOST_BYTES_FOR_ROW = 64, LEAST_BYTES = 4096 };
    const __uint128_t held =
        (__uint128_t)rows * MOST_BYTES_FOR_ROW + (__uint128_t)body_bytes * 3 / 2 + LEAST_BYTES;
    return held > UINT64_MAX ? UINT64_MAX : (uint64_t)held;
}

static uint64_t count_rows(const skm_sketch *sketch) {
    const skm_top_table *table = sketch->extra;
    return skm_min(table->entries.count, table->keep);
}

static uint64_t memory(const skm_sketch *sketch) {
    const skm_top_table *table = sketch->extra;
    return table->entries.capacity * sizeof(skm_top_entry) + table->text.capacity +
           table->slot_count * sizeof *table->slots;
}

static skm_status add(skm_sketch *sketch, const skm_key_batch *batch, skm_error *error) {
    skm_top_table *table = sketch->extra;
    uint64_t most = most_entries(table->keep);
    uint64_t bytes = 0;
    uint64_t longest = 0;
    for (size_t i = 0; i < batch->count; i++) {
        SKM_TRY(skm_top_check_key(batch->keys[i], error));
        bytes += batch->keys[i].length;
        longest = skm_max(longest, batch->keys[i].length);
    }
    SKM_TRY(skm_top_reserve(table, skm_min(batch->count, most - table->entries.count),
                            skm_min(bytes, most * longest), error));
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t weight = batch->real_weights != NULL ? (uint64_t)batch->real_weights[i]
                          : batch->weights != NULL    ? batch->weights[i]
                                                      : 1;
        uint32_t hash = skm_top_hash(batch->keys[i]);
        skm_top_entry *entry = skm_top_find(table, batch->keys[i], hash);
        if (entry != NULL) {
            entry->lower = skm_add_saturating(entry->lower, weight);
            entry->upper = skm_add_saturating(entry->upper, weight);
        } else if (weight != 0) {
            skm_top_insert(table, batch->keys[i], hash, weight, skm_add_saturating(table->floor, weight));
            if (table->entries.count == most) {
                skm_top_trim(table);
            }
        }
    }
    return SKM_OK;
}

static skm_answer answer(const skm_sketch *sketch, skm_key key) {
    const skm_top_table *table = sketch->extra;
    const skm_top_entry *entry = skm_top_find(table, key, skm_top_hash(key));
    uint64_t lower = entry != NULL ? entry->lower : 0;
    uint64_t upper = entry != NULL ? entry->upper : table->floor;
    bool saturated = upper == UINT64_MAX;
    return (skm_answer){.value = lower,
                        .lower = lower,
                        .upper = saturated ? 0 : upper,
                        .flags = SKM_ANSWER_LOWER | (saturated ? SKM_ANSWER_SATURATED : SKM_ANSWER_UPPER)};
}

/* A key that one side lacks may have had up to that side's floor there. `into` may be `from`. */
static skm_status merge(skm_sketch *into, const skm_sketch *from, skm_error *error) {
    skm_top_table *ours = into->extra;
    const skm_top_table *theirs = from->extra;
    size_t their_count = theirs->entries.count;
    SKM_TRY(skm_top_reserve(ours, their_count, theirs->text.size, error));
    for (size_t i = 0; i < ours->entries.count; i++) {
        skm_top_entry *entry = &ours->entries.items[i];
        const skm_top_entry *twin = skm_top_find(theirs, skm_top_key(ours, entry), entry->hash);
        entry->lower = skm_add_saturating(entry->lower, twin != NULL ? twin->lower : 0);
        entry->upper = skm_add_saturating(entry->upper, twin != NULL ? twin->upper : theirs->floor);
    }
    for (size_t i = 0; i < their_count; i++) {
        const skm_top_entry *entry = &theirs->entries.items[i];
        skm_key key = skm_top_key(theirs, entry);
        if (skm_top_find(ours, key, entry->hash) == NULL) {
            skm_top_insert(ours, key, entry->hash, entry->lower,
                           skm_add_saturating(entry->upper, ours->floor));
        }
    }
    ours->floor = skm_add_saturating(ours->floor, theirs->floor);
    skm_top_trim(ours);
    return SKM_OK;
}

static skm_status list(const skm_sketch *sketch, skm_top_row *rows, size_t capacity, size_t *count,
                       skm_error *error) {
    const skm_top_table *table = sketch->extra;
    if (capacity != 0) {
        skm_top_view view;
        SKM_TRY(skm_top_view_of(table, capacity, &view, error));
        for (size_t i = 0; i < skm_min(capacity, view.count); i++) {
            const skm_top_entry *entry = &table->entries.items[view.order[i]];
            rows[i] = (skm_top_row){skm_top_key(table, entry), entry->lower, entry->upper};
        }
        free(view.order);
    }
    *count = count_rows(sketch);
    return SKM_OK;
}

static skm_status write_rows(const skm_sketch *sketch, skm_writer to, skm_error *error) {
    return skm_top_rows_write(sketch->extra, to, error);
}

static skm_status rows_size(const skm_sketch *sketch, uint64_t *bytes, skm_error *error) {
    return skm_top_rows_size(sketch->extra, bytes, error);
}

static skm_status read_rows(skm_sketch *sketch, skm_reader from, uint64_t bytes, skm_error *error) {
    skm_status status = skm_top_rows_read(sketch->extra, sketch->totals.total, from, bytes, error);
    if (status != SKM_OK) {
        release(sketch);
    }
    return status;
}

static const skm_row_ops rows = {
    .prepare = prepare,
    .release = release,
    .clear = clear,
    .planned_bytes = planned_bytes,
    .loaded_bytes = loaded_bytes,
    .memory = memory,
    .count = count_rows,
    .copy = merge,
    .add = add,
    .answer = answer,
    .merge = merge,
    .list = list,
    .write = write_rows,
    .size = rows_size,
    .read = read_rows,
};

const skm_kind_ops skm_top_ops = {
    .name = "top",
    .options = SKM_OPTION_CAPACITY,
    .size_options = SKM_OPTION_CAPACITY,
    .merges = {SKM_MERGE_ADD},
    .size = size,
    .choose_size = choose_size,
    .valid = valid,
    .parameters = parameters,
    .plan = plan,
    .state = state,
    .rows = &rows,
};
