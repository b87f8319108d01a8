/* Direct requests that take a pass over a whole sketch: reading it, and merging into a copy of it. */
#include <stdlib.h>

#include "coordinator/named/commit.h"
#include "coordinator/named/direct/record.h"
#include "coordinator/named/direct/work.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/window/steps.h"

enum { COPIES_FOR_MERGE = 2 /* the result and its file */ };

typedef struct pass {
    skm_task task;
    named_entry *entry;
    skm_direct *request;
    skm_step_range range; /* to read */
    uint64_t step;        /* to merge into */
    uint64_t reserved;    /* memory, until it ends */
    skm_sketch *made;
    skm_error error;
} pass;

static skm_status reserve(skm_named *named, uint64_t bytes, uint64_t *reserved, skm_error *error) {
    SKM_TRY(named_check_memory(named, bytes, error));
    named->sketch_memory += bytes;
    *reserved = bytes;
    return SKM_OK;
}

void skm_named_unreserve(skm_named *named, uint64_t bytes) {
    named->sketch_memory -= bytes;
}

static skm_status start(const pass *planned, skm_error *error) {
    pass *work = malloc(sizeof *work);
    if (work == NULL) {
        skm_named_unreserve(planned->entry->named, planned->reserved);
        return skm_fail_memory(error);
    }
    *work = *planned;
    named_work_start(work->entry, work->entry->memory, &work->task);
    return SKM_OK;
}

static void end(skm_task *task, uint64_t now_ms) {
    pass *work = (pass *)task;
    named_entry *entry = work->entry;
    named_discard(entry->named, work->made);
    skm_named_unreserve(entry->named, work->reserved);
    named_direct_finish(work->request, &work->error);
    free(work);
    named_work_done(entry, now_ms);
}

static void run_read(skm_task *task) {
    pass *work = (pass *)task;
    const named_window *window = work->entry->window;
    if (window == NULL || skm_ring_merge(&window->ring, work->range, &work->made, &work->error) == SKM_OK) {
        work->request->read(work->request, window != NULL ? work->made : work->entry->sketch, &work->error);
    }
}

skm_status named_read_start(named_entry *entry, skm_direct *request, skm_error *error) {
    pass work = {.task = {.run = run_read, .done = end}, .entry = entry, .request = request};
    if (request->reserved != NULL && *request->reserved == 0) {
        SKM_TRY(reserve(entry->named, skm_sketch_memory(entry->sketch), request->reserved, error));
    }
    SKM_TRY(named_range(entry, 0, &work.range, error));
    return start(&work, error);
}

static skm_status combine(pass *work, skm_buffer *file, skm_error *error) {
    const skm_sketch *own = *named_target(work->entry, work->step);
    const skm_direct *request = work->request;
    SKM_TRY(skm_sketch_new_like(own, &work->made, error));
    if (request->own_weight != 0) {
        SKM_TRY(skm_sketch_merge(work->made, own, SKM_MERGE_DEFAULT, (double)request->own_weight, error));
    }
    if (request->other != NULL) {
        SKM_TRY(skm_sketch_merge(work->made, request->other, SKM_MERGE_DEFAULT, 1, error));
    }
    return skm_sketch_write(work->made, skm_buffer_writer(file), error);
}

static void run_merge(skm_task *task) {
    pass *work = (pass *)task;
    skm_buffer file = {0};
    if (combine(work, &file, &work->request->receipt.error) == SKM_OK) {
        named_record_append(work->entry, NAMED_RECORD_SKETCH, work->step, (skm_bytes){file.data, file.size},
                            &work->error);
    }
    skm_buffer_release(&file);
}

static void end_merge(skm_task *task, uint64_t now_ms) {
    pass *work = (pass *)task;
    named_note_log_result(work->entry, &work->error);
    if (work->error.status == SKM_OK && work->request->receipt.error.status == SKM_OK) {
        skm_sketch **target = named_target(work->entry, work->step);
        skm_sketch *replaced = *target;
        *target = work->made;
        work->made = replaced;
        work->entry->version++;
    }
    end(task, now_ms);
}

skm_status named_merge_start(named_entry *entry, skm_direct *request, skm_error *error) {
    if (entry->window != NULL && request->own_weight != 1) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "overwriting a window is not supported: name @%s as a source too, with weight 1",
                        entry->name);
    }
    pass work = {.task = {.run = run_merge, .done = end_merge},
                 .entry = entry,
                 .request = request,
                 .step = named_step_now(entry)};
    SKM_TRY(named_open_target(entry, work.step, error));
    SKM_TRY(
        reserve(entry->named, COPIES_FOR_MERGE * skm_sketch_memory(entry->sketch), &work.reserved, error));
    return start(&work, error);
}
