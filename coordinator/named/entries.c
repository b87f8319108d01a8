#include <stdio.h>
#include <stdlib.h>

#include "coordinator/named/internal.h"
#include "core/search.h"
#include "core/units.h"

enum { SMALL_WORK_BYTES = 16 * 1024 * 1024, ENTRY_OVERHEAD_BYTES = 4096 };

static int compare_name(const void *name, const void *entry) {
    return strcmp(name, (*(named_entry *const *)entry)->name);
}

static size_t place_of(const skm_named *named, const char *name) {
    return skm_lower_bound(name, named->entries.items, named->entries.count, sizeof(named_entry *),
                           compare_name);
}

named_entry *named_entry_at(const skm_named *named, const char *name) {
    size_t at = place_of(named, name);
    bool found = at < named->entries.count && strcmp(named->entries.items[at]->name, name) == 0;
    return found ? named->entries.items[at] : NULL;
}

static skm_status find_or_advise(const skm_named *named, const char *name, const char *advice,
                                 named_entry **out, skm_error *error) {
    *out = named_entry_at(named, name);
    if (*out == NULL || (*out)->sketch == NULL) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND, "@%s: the coordinator has no such sketch; %s", name,
                        advice);
    }
    return SKM_OK;
}

skm_status named_entry_find(const skm_named *named, const char *name, named_entry **out, skm_error *error) {
    return find_or_advise(named, name, "`sketchmill status` lists those that it has", out, error);
}

skm_status named_entry_find_to_push(const skm_named *named, const char *name, named_entry **out,
                                    skm_error *error) {
    return find_or_advise(named, name, "`sketchmill create` makes one", out, error);
}

skm_status named_entry_find_or_add(skm_named *named, const char *name, named_entry **out, skm_error *error) {
    *out = named_entry_at(named, name);
    if (*out != NULL) {
        return SKM_OK;
    }
    if (named->entries.count >= SKM_SKETCHES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a coordinator keeps at most %d sketches", SKM_SKETCHES_MAX);
    }
    SKM_TRY(skm_array_reserve(&named->entries, 1, error));
    named_entry *entry = calloc(1, sizeof *entry);
    if (entry == NULL) {
        return skm_fail_memory(error);
    }
    snprintf(entry->name, sizeof entry->name, "%s", name);
    entry->named = named;
    TAILQ_INIT(&entry->queue);
    TAILQ_INIT(&entry->merging);
    TAILQ_INIT(&entry->describers);
    size_t at = place_of(named, name);
    named_entry **items = named->entries.items;
    memmove(items + at + 1, items + at, (named->entries.count++ - at) * sizeof(named_entry *));
    *out = items[at] = entry;
    return SKM_OK;
}

void named_entry_remove(named_entry *entry) {
    skm_named *named = entry->named;
    size_t at = place_of(named, entry->name);
    named_entry **items = named->entries.items;
    memmove(items + at, items + at + 1, (--named->entries.count - at) * sizeof(named_entry *));
    skm_loader_destroy(&entry->loader);
    skm_sketch_destroy(&entry->sketch);
    skm_ledger_release(&entry->ledger);
    free(entry);
}

skm_status named_check_memory(const skm_named *named, uint64_t bytes, skm_error *error) {
    uint64_t left = named->sketch_limit - skm_min(named->sketch_memory, named->sketch_limit);
    if (bytes > left) {
        return skm_fail(error, SKM_ERROR_LIMIT, "needs %s, but the coordinator's --memory %s leaves %s",
                        skm_size_text(bytes).text, skm_size_option(named->options.memory).text,
                        skm_size_text(left).text);
    }
    return SKM_OK;
}

skm_sketch *named_entry_swap(named_entry *entry, skm_sketch *sketch) {
    skm_sketch *old = entry->sketch;
    entry->named->sketch_memory -= entry->memory;
    entry->sketch = sketch;
    entry->memory = sketch == NULL
                        ? 0
                        : ENTRY_OVERHEAD_BYTES +
                              skm_max(skm_sketch_memory(sketch), skm_shape_bytes(skm_sketch_shape(sketch)));
    entry->named->sketch_memory += entry->memory;
    return old;
}

typedef struct discarding {
    skm_task task;
    skm_sketch *sketch;
} discarding;

static void run_discard(skm_task *task) {
    skm_sketch_destroy(&((discarding *)task)->sketch);
}

static void end_discard(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    free(task);
}

void named_discard(skm_named *named, skm_sketch *sketch) {
    bool large = sketch != NULL && skm_sketch_memory(sketch) > SMALL_WORK_BYTES;
    discarding *work = large ? malloc(sizeof *work) : NULL;
    if (work == NULL) {
        skm_sketch_destroy(&sketch);
        return;
    }
    *work = (discarding){{.run = run_discard, .done = end_discard}, sketch};
    named->host.start(named->host.context, SKM_LANE_SNAPSHOT, &work->task);
}

skm_lane named_lane_for(uint64_t bytes) {
    return bytes > SMALL_WORK_BYTES ? SKM_LANE_SNAPSHOT : SKM_LANE_LOG;
}

void named_set_fault(skm_named *named, const skm_error *cause) {
    if (named->fault.status == SKM_OK) {
        skm_error_set(&named->fault, SKM_ERROR_IO, "%s; the coordinator must be restarted", cause->message);
    }
}

static skm_named_view view_of(const named_entry *entry, uint64_t now_ms) {
    return (skm_named_view){entry->name, entry->id, entry->version, entry->sketch,
                            skm_ledger_active_senders(&entry->ledger, now_ms)};
}

skm_status skm_named_find(const skm_named *named, const char *name, uint64_t now_ms, skm_named_view *out,
                          skm_error *error) {
    named_entry *entry = NULL;
    SKM_TRY(skm_name_check(name, error));
    SKM_TRY(named_entry_find(named, name, &entry, error));
    *out = view_of(entry, now_ms);
    return SKM_OK;
}

bool skm_named_next(const skm_named *named, const char *after, uint64_t now_ms, skm_named_view *out) {
    for (size_t at = place_of(named, after); at < named->entries.count; at++) {
        const named_entry *entry = named->entries.items[at];
        if (entry->sketch != NULL && strcmp(entry->name, after) != 0) {
            *out = view_of(entry, now_ms);
            return true;
        }
    }
    return false;
}
