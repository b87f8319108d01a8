#include "coordinator/named/entries.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/search.h"
#include "core/base/units.h"

enum { SKETCHES_MAX = 10000, SMALL_WORK_BYTES = 16 * 1024 * 1024, ENTRY_OVERHEAD_BYTES = 4096 };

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

named_entry *named_entry_after(const skm_named *named, const char *name) {
    for (size_t at = place_of(named, name); at < named->entries.count; at++) {
        named_entry *entry = named->entries.items[at];
        if (entry->sketch != NULL && strcmp(entry->name, name) != 0) {
            return entry;
        }
    }
    return NULL;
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
    if (named->entries.count >= SKETCHES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a coordinator keeps at most %d sketches", SKETCHES_MAX);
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
    named_window_destroy(&entry->window);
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

void named_entry_count_memory(named_entry *entry) {
    const skm_sketch *sketch = entry->sketch;
    entry->named->sketch_memory -= entry->memory;
    entry->memory = 0;
    if (sketch != NULL) {
        entry->memory = ENTRY_OVERHEAD_BYTES;
        entry->memory += entry->window != NULL
                             ? named_window_memory(entry->window)
                             : skm_max(skm_sketch_memory(sketch), skm_shape_bytes(skm_sketch_shape(sketch)));
    }
    entry->named->sketch_memory += entry->memory;
}

skm_sketch **named_target(named_entry *entry, uint64_t step) {
    return entry->window != NULL ? &skm_ring_slot_of(&entry->window->ring, step)->sketch : &entry->sketch;
}

skm_status named_open_target(named_entry *entry, uint64_t step, skm_error *error) {
    skm_sketch *evicted = NULL;
    SKM_TRY(entry->window != NULL ? skm_ring_open(&entry->window->ring, step, &evicted, error) : SKM_OK);
    if (evicted != NULL) {
        named_discard(entry->named, evicted);
        named_entry_count_memory(entry);
    }
    return SKM_OK;
}

typedef struct destroy_task {
    skm_task task;
    void (*destroy)(void *object);
    void *object;
} destroy_task;

static void run_destroy(skm_task *task) {
    destroy_task *work = (destroy_task *)task;
    work->destroy(work->object);
}

static void end_destroy(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    free(task);
}

void named_destroy_later(skm_named *named, skm_task_queue queue, void (*destroy)(void *object),
                         void *object) {
    destroy_task *work = named->io.start != NULL ? malloc(sizeof *work) : NULL;
    if (work == NULL) {
        destroy(object);
        return;
    }
    *work = (destroy_task){{.run = run_destroy, .done = end_destroy}, destroy, object};
    named->io.start(named->io.context, queue, &work->task);
}

static void destroy_sketch(void *object) {
    skm_sketch_destroy(&(skm_sketch *){object});
}

void named_discard(skm_named *named, skm_sketch *sketch) {
    if (sketch != NULL && skm_sketch_memory(sketch) > SMALL_WORK_BYTES) {
        named_destroy_later(named, SKM_TASK_QUEUE_SNAPSHOT, destroy_sketch, sketch);
    } else {
        skm_sketch_destroy(&sketch);
    }
}

static void destroy_window(void *object) {
    named_window_destroy(&(named_window *){object});
}

void named_entry_replace(named_entry *entry, skm_sketch *sketch, named_window *window) {
    skm_named *named = entry->named;
    named_discard(named, entry->sketch);
    if (entry->window != NULL) {
        named_destroy_later(named, SKM_TASK_QUEUE_SNAPSHOT, destroy_window, entry->window);
        named->window_count--;
    }
    entry->sketch = sketch;
    entry->window = window;
    named->window_count += window != NULL;
    named_entry_count_memory(entry);
}

void named_work_start(named_entry *entry, uint64_t bytes, skm_task *task) {
    skm_named *named = entry->named;
    entry->busy = true;
    named->io.start(named->io.context,
                    bytes > SMALL_WORK_BYTES ? SKM_TASK_QUEUE_SNAPSHOT : SKM_TASK_QUEUE_LOG, task);
}

void named_work_done(named_entry *entry, uint64_t now_ms) {
    entry->busy = false;
    entry->named->advance(entry, now_ms);
}

void named_set_fault(skm_named *named, const skm_error *cause) {
    if (named->fault.status == SKM_OK) {
        skm_error_set(&named->fault, SKM_ERROR_IO, "%s; the coordinator must be restarted", cause->message);
    }
}
