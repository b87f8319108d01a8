/* Adding the keys of many requests. A task makes them canonical, decides which of them go in, and logs those
 * as one record. Only then are they added, so no query sees a key that a crash could take back. */
#include <stdlib.h>

#include "coordinator/named/commit.h"
#include "coordinator/named/direct/items.h"
#include "coordinator/named/direct/ranking.h"
#include "coordinator/named/direct/record.h"
#include "coordinator/named/direct/work.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/query.h"
#include "coordinator/named/window/steps.h"
#include "core/sketch/cells/hash.h"
#include "core/sketch/kinds/distinct.h"
#include "core/text/splitter.h"

enum { SHOWN_KEY_BYTES = 40 };

typedef struct addition addition;

/* What gives a kind's outcomes. */
typedef struct kind_rule {
    /* On the task's thread, before the keys are logged. May be NULL. */
    skm_status (*decide)(addition *work, skm_error *error);
    skm_status (*add)(addition *work, named_row row, uint64_t *outcome, skm_error *error);
} kind_rule;

struct addition {
    skm_task task;
    named_entry *entry;
    skm_direct *requests;
    size_t key_count;
    const kind_rule *rule;
    skm_step_range range;
    uint64_t step;
    skm_sketch *target;
    skm_buffer rows;
    bool changes;   /* the rows are worth logging */
    uint64_t items; /* that a filter has taken: from these requests, or in all if `counted` */
    bool counted;
    skm_error error; /* these two fail every request */
    skm_error log_error;
};

static skm_status put_canonical(addition *work, const skm_direct *request, const skm_key_options *options,
                                skm_buffer *scratch, skm_error *error) {
    const bool as_is = skm_keys_stay_as_is(options);
    for (size_t i = 0; i < request->count; i++) {
        const skm_key given = request->keys[i];
        bool possible = true;
        SKM_TRY(as_is ? SKM_OK : skm_key_canonical(options, given, scratch, &possible, error));
        if (!possible) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "'%.*s' is not one key under the key options of @%s, so nothing was added",
                            (int)skm_min(given.length, SHOWN_KEY_BYTES), (const char *)given.bytes,
                            work->entry->name);
        }
        const named_row row = {as_is ? given : (skm_key){scratch->data, scratch->size},
                               request->weights != NULL ? request->weights[i] : 1};
        SKM_TRY(named_row_put(&work->rows, row, error));
    }
    return SKM_OK;
}

/* A request that fails has no rows. */
static void make_rows(addition *work) {
    const named_window *window = work->entry->window;
    skm_key_options options = skm_sketch_asked_keys(work->target);
    if (window != NULL && skm_ring_totals(&window->ring, work->range).whole_keys) {
        options = skm_key_options_unsplit(&window->ring.shape.keys);
    }
    skm_buffer scratch = {0};
    for (skm_direct *request = work->requests; request != NULL; request = request->next) {
        const size_t before = work->rows.size;
        if (put_canonical(work, request, &options, &scratch, &request->receipt.error) != SKM_OK) {
            work->rows.size = before;
        }
        request->rows.size = work->rows.size - before;
    }
    skm_buffer_release(&scratch);
    work->changes = work->rows.size != 0;
    size_t at = 0;
    for (skm_direct *request = work->requests; work->changes && request != NULL; request = request->next) {
        request->rows.data = work->rows.data + at;
        at += request->rows.size;
    }
}

/* ---- bloom: a key that it has, or has no room for, gets the weight 0 ---- */

/* The slot that holds the key, or the empty one where it belongs. */
static skm_key *slot_of(skm_key *slots, size_t slot_count, skm_key key) {
    size_t at = skm_scale(skm_hash_key(key, (uintptr_t)slots), slot_count);
    while (slots[at].bytes != NULL &&
           skm_bytes_compare(slots[at].bytes, slots[at].length, key.bytes, key.length) != 0) {
        at = (at + 1) % slot_count;
    }
    return &slots[at];
}

static bool filter_is_full(addition *work) {
    const uint64_t capacity = skm_sketch_shape(work->target)->capacity;
    const uint64_t total = skm_sketch_totals(work->target).total;
    if (capacity == 0 || (!work->counted && skm_add_saturating(total, work->items) < capacity)) {
        return false;
    }
    if (!work->counted) {
        work->items += skm_filter_items(work->target);
        work->counted = true;
    }
    return work->items >= capacity;
}

static bool in_earlier_step(const addition *work, skm_key key) {
    const named_window *window = work->entry->window;
    for (uint64_t step = work->range.first; window != NULL && step < work->step; step++) {
        const skm_sketch *earlier = skm_ring_at(&window->ring, step);
        if (earlier != NULL && skm_sketch_contains(earlier, key)) {
            return true;
        }
    }
    return false;
}

static skm_status decide_filter(addition *work, skm_error *error) {
    const size_t slot_count = 2 * work->key_count;
    skm_key *taken = calloc(slot_count, sizeof *taken);
    if (taken == NULL) {
        return skm_fail_memory(error);
    }
    work->changes = false;
    for (skm_direct *request = work->requests; request != NULL; request = request->next) {
        skm_bytes rest = request->rows;
        named_row row;
        for (size_t i = 0, at = 0; named_row_take(&rest, &row); i++, at = request->rows.size - rest.size) {
            skm_key *slot = slot_of(taken, slot_count, row.key);
            const bool present = slot->bytes != NULL || skm_sketch_contains(work->target, row.key);
            const bool goes_in = !present && !filter_is_full(work);
            if (goes_in) {
                *slot = row.key;
                work->items++;
                work->changes = true;
            }
            work->rows.data[request->rows.data - work->rows.data + at] = goes_in; /* the row's weight */
            request->outcomes[i] = !present && !goes_in                        ? SKM_FILTER_IS_FULL
                                   : present || in_earlier_step(work, row.key) ? SKM_FILTER_HAD_IT
                                                                               : SKM_FILTER_TOOK_IT;
        }
    }
    free(taken);
    return SKM_OK;
}

/* ---- top ---- */

static skm_status rank(named_ranking *ranking, skm_direct *request, skm_error *error) {
    skm_bytes rest = request->rows;
    named_row row;
    for (size_t i = 0; named_row_take(&rest, &row); i++) {
        skm_key displaced;
        SKM_TRY(named_ranking_add(ranking, row.key, row.weight, &displaced, error));
        request->outcomes[i] = displaced.bytes != NULL ? 1 + displaced.length : 0;
        SKM_TRY(skm_buffer_append(&request->displaced, displaced.bytes, displaced.length, error));
    }
    return SKM_OK;
}

static skm_status decide_top(addition *work, skm_error *error) {
    const named_window *window = work->entry->window;
    skm_sketch *merged = NULL;
    SKM_TRY(window != NULL ? skm_ring_merge(&window->ring, work->range, &merged, error) : SKM_OK);
    named_ranking ranking;
    skm_status status =
        named_ranking_init(&ranking, merged != NULL ? merged : work->target, work->entry->listed, error);
    for (skm_direct *request = work->requests; request != NULL && status == SKM_OK; request = request->next) {
        status = rank(&ranking, request, error);
    }
    named_ranking_release(&ranking);
    skm_sketch_destroy(&merged);
    return status;
}

/* ---- Once the rows are on disk ---- */

/* NOLINTNEXTLINE(readability-non-const-parameter): a kind_rule's */
static skm_status add_decided(addition *work, named_row row, uint64_t *outcome, skm_error *error) {
    (void)outcome;
    return skm_sketch_add_many(work->target, &row.key, &row.weight, 1, error);
}

static skm_status add_counted(addition *work, named_row row, uint64_t *outcome, skm_error *error) {
    skm_answer answer;
    SKM_TRY(add_decided(work, row, outcome, error));
    SKM_TRY(named_ask(work->entry, 0, &(skm_question){&row.key, 1, SKM_ESTIMATOR_MIN, true}, &answer, error));
    *outcome = skm_answer_whole(&answer);
    return SKM_OK;
}

static skm_status add_distinct(addition *work, named_row row, uint64_t *outcome, skm_error *error) {
    *outcome = skm_distinct_would_change(work->target, row.key);
    return add_decided(work, row, outcome, error);
}

static const kind_rule rules[] = {
    [SKM_BLOOM] = {decide_filter, add_decided},
    [SKM_COUNTMIN] = {NULL, add_counted},
    [SKM_TOP] = {decide_top, add_decided},
    [SKM_DISTINCT] = {NULL, add_distinct},
};

static skm_status add_rows(addition *work, skm_error *error) {
    named_entry *entry = work->entry;
    for (skm_direct *request = work->requests; request != NULL; request = request->next) {
        named_row row;
        for (size_t i = 0; named_row_take(&request->rows, &row); i++) {
            SKM_TRY(work->rule->add(work, row, &request->outcomes[i], error));
            entry->named->keys_pushed = skm_add_saturating(entry->named->keys_pushed, row.weight);
        }
    }
    entry->version++;
    named_entry_count_memory(entry);
    return SKM_OK;
}

static void run(skm_task *task) {
    addition *work = (addition *)task;
    make_rows(work);
    if (work->changes && work->rule->decide != NULL && work->rule->decide(work, &work->error) != SKM_OK) {
        work->changes = false;
    }
    if (work->changes) {
        named_record_append(work->entry, NAMED_RECORD_KEYS, work->step,
                            (skm_bytes){work->rows.data, work->rows.size}, &work->log_error);
    }
}

static void end(skm_task *task, uint64_t now_ms) {
    addition *work = (addition *)task;
    named_entry *entry = work->entry;
    if (work->changes) {
        named_note_log_result(entry, &work->log_error);
        work->error = work->log_error;
    }
    if (work->changes && work->error.status == SKM_OK && add_rows(work, &work->error) != SKM_OK) {
        skm_error_prefix(&work->error, "cannot add logged keys to @%s", entry->name);
        named_set_fault(entry->named, &work->error);
    }
    if (work->counted && work->error.status == SKM_OK) {
        entry->filter = (named_filter_count){work->items, entry->version, work->step, true};
    }
    named_direct_finish(work->requests, &work->error);
    skm_buffer_release(&work->rows);
    free(work);
    named_work_done(entry, now_ms);
}

/* Also gives the bytes that the task will go through. */
static skm_status plan(addition *work, uint64_t *bytes, skm_error *error) {
    named_entry *entry = work->entry;
    const skm_kind kind = skm_sketch_kind(entry->sketch);
    if (kind >= SKM_LENGTH(rules) || rules[kind].add == NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a %s sketch takes only deltas", skm_kind_name(kind));
    }
    work->rule = &rules[kind];
    for (const skm_direct *request = work->requests; request != NULL; request = request->next) {
        work->key_count += request->count;
        for (size_t i = 0; i < request->count; i++) {
            *bytes += request->keys[i].length;
        }
    }
    SKM_TRY(kind == SKM_TOP ? named_check_memory(entry->named, *bytes, error) : SKM_OK);
    SKM_TRY(named_range(entry, 0, &work->range, error));
    work->step = entry->window != NULL ? work->range.end - 1 : 0;
    SKM_TRY(named_open_target(entry, work->step, error));
    work->target = *named_target(entry, work->step);
    const named_filter_count *known = &entry->filter;
    work->counted = known->made && known->version == entry->version && known->step == work->step;
    work->items = work->counted ? known->items : 0;
    const bool may_count = kind == SKM_BLOOM && !work->counted &&
                           skm_sketch_totals(work->target).total >= skm_sketch_shape(work->target)->capacity;
    *bytes += kind == SKM_TOP || may_count ? entry->memory : 0;
    return SKM_OK;
}

skm_status named_add_start(named_entry *entry, skm_direct *requests, skm_error *error) {
    addition *work = malloc(sizeof *work);
    if (work == NULL) {
        return skm_fail_memory(error);
    }
    *work = (addition){.task = {.run = run, .done = end}, .entry = entry, .requests = requests};
    uint64_t bytes = 0;
    const skm_status status = plan(work, &bytes, error);
    if (status == SKM_OK) {
        named_work_start(entry, bytes, &work->task);
    } else {
        free(work);
    }
    return status;
}
