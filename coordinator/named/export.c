#include "coordinator/named/export.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/replies.h"
#include "coordinator/named/transfers.h"
#include "coordinator/named/window/steps.h"

enum {
    ROW_OVERHEAD_BYTES = 26,
    MERGING_PER_DESCRIBING = 8 /* so that watching the status leaves a window most of its time */
};

typedef struct export_task {
    skm_task task;
    named_entry *entry;
    named_op *op; /* NULL if it is for the status */
    skm_step_range range;
    uint64_t version;
    uint64_t began_ms;
    skm_sketch *merged; /* of the range */
    Skm__NamedRows rows;
    skm_description description;
    skm_error error;
} export_task;

static skm_status fill_rows(Skm__NamedRows *out, const skm_top_row *rows, size_t count, skm_error *error) {
    out->keys = calloc(count + 1, sizeof *out->keys);
    out->lower = calloc(count + 1, sizeof *out->lower);
    out->upper = calloc(count + 1, sizeof *out->upper);
    if (out->keys == NULL || out->lower == NULL || out->upper == NULL) {
        return skm_fail_memory(error);
    }
    size_t taken = 0;
    for (uint64_t bytes = 0; taken < count; taken++) {
        bytes += rows[taken].key.length + ROW_OVERHEAD_BYTES;
        if (bytes > SKM_ROWS_BYTES_MAX) {
            break;
        }
        out->keys[taken] = (ProtobufCBinaryData){rows[taken].key.length, (uint8_t *)rows[taken].key.bytes};
        out->lower[taken] = rows[taken].lower;
        out->upper[taken] = rows[taken].upper;
    }
    out->n_keys = out->n_lower = out->n_upper = taken;
    return SKM_OK;
}

static skm_status find_rows(const skm_sketch *sketch, uint64_t limit, Skm__NamedRows *out, skm_error *error) {
    size_t tracked = 0;
    SKM_TRY(skm_sketch_top(sketch, NULL, 0, &tracked, error));
    size_t count = skm_min(skm_min(limit, tracked), SKM_ROWS_BYTES_MAX / ROW_OVERHEAD_BYTES);
    skm_top_row *rows = calloc(count + 1, sizeof *rows);
    if (rows == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = skm_sketch_top(sketch, rows, count, &tracked, error);
    if (status == SKM_OK) {
        status = fill_rows(out, rows, count, error);
    }
    free(rows);
    out->tracked = tracked;
    out->cut_short = out->n_keys < skm_min(limit, tracked);
    return status;
}

static bool asks(const export_task *work, Skm__NamedRequest__BodyCase body_case) {
    return work->op != NULL && work->op->request->body_case == body_case;
}

static void run_export(skm_task *task) {
    export_task *work = (export_task *)task;
    const named_window *window = work->entry->window;
    if (window != NULL && skm_ring_merge(&window->ring, work->range, &work->merged, &work->error) != SKM_OK) {
        return;
    }
    const skm_sketch *sketch = window != NULL ? work->merged : work->entry->sketch;
    if (asks(work, SKM__NAMED_REQUEST__BODY_PULL)) {
        skm_sketch_write(sketch, skm_spool_writer(&work->op->transfer->spool), &work->error);
    } else if (asks(work, SKM__NAMED_REQUEST__BODY_TOP)) {
        find_rows(sketch, work->op->request->top->limit, &work->rows, &work->error);
    } else {
        skm_describe_sketch(sketch, NULL, &work->description);
    }
}

static void keep_description(const export_task *work, uint64_t now_ms) {
    named_window *window = work->entry->window;
    if (window == NULL || (work->op != NULL && !asks(work, SKM__NAMED_REQUEST__BODY_DESCRIBE)) ||
        work->range.end - work->range.first != window->ring.slot_count) {
        return;
    }
    window->description_wanted = false;
    window->describe_after_ms = now_ms + MERGING_PER_DESCRIBING * (now_ms - work->began_ms);
    if (work->error.status == SKM_OK) {
        window->description = work->description;
        window->described_version = work->version;
    }
}

static void reply_export(export_task *work, uint64_t now_ms) {
    named_entry *entry = work->entry;
    const skm_caller *caller = named_op_caller(work->op);
    named_transfer *transfer = work->op->transfer;
    if (work->error.status != SKM_OK) {
        skm_error_prefix(&work->error, "@%s", entry->name);
        named_reply_failure(entry->named, caller, &work->error);
        if (transfer != NULL) {
            transfer->finished = true;
        }
    } else if (transfer != NULL) {
        transfer->ready = transfer->reserved = transfer->spool.size;
        transfer->used_ms = now_ms;
        named_reply_transfer(entry->named, caller, transfer->id, transfer->ready, (skm_bytes){0});
    } else if (asks(work, SKM__NAMED_REQUEST__BODY_TOP)) {
        named_reply(entry->named, caller, NAMED_REPLY(ROWS, rows, &work->rows), (skm_bytes){0});
    } else {
        if (entry->window != NULL) {
            named_describe_range(entry->window, work->range, &work->description);
        }
        named_reply_info(entry, caller, &work->description, now_ms);
    }
}

static void end_export(skm_task *task, uint64_t now_ms) {
    export_task *work = (export_task *)task;
    named_entry *entry = work->entry;
    keep_description(work, now_ms);
    if (work->op != NULL) {
        reply_export(work, now_ms);
        named_op_free(entry->named, work->op);
    }
    named_discard(entry->named, work->merged);
    free(work->rows.keys);
    free(work->rows.lower);
    free(work->rows.upper);
    free(work);
    named_work_done(entry, now_ms);
}

static skm_status start_task(named_entry *entry, named_op *op, skm_step_range range, uint64_t now_ms,
                             skm_error *error) {
    export_task *work = malloc(sizeof *work);
    if (work == NULL) {
        return skm_fail_memory(error);
    }
    *work = (export_task){.task = {.run = run_export, .done = end_export},
                          .entry = entry,
                          .op = op,
                          .range = range,
                          .version = entry->version,
                          .began_ms = now_ms,
                          .rows = SKM__NAMED_ROWS__INIT};
    named_work_start(entry, entry->memory, &work->task);
    return SKM_OK;
}

/* Leaves op->transfer NULL if the caller must ask again. */
static skm_status reserve_download(const named_entry *entry, named_op *op, uint64_t now_ms) {
    uint64_t token = op->request->pull->token;
    if (named_transfer_find(entry->named, token, true) == NULL) {
        SKM_TRY(named_transfer_new(entry->named, token, true, skm_sketch_file_bound(entry->memory), now_ms,
                                   &op->transfer, &op->error));
    }
    if (op->transfer != NULL) {
        op->transfer->users++;
    }
    return SKM_OK;
}

static skm_status begin_export(named_entry *entry, named_op *op, uint64_t now_ms) {
    skm_named *named = entry->named;
    named_entry *found = NULL;
    SKM_TRY(named_entry_find(named, entry->name, &found, &op->error));
    skm_step_range range;
    SKM_TRY(named_range(entry, op->request->last_ms, &range, &op->error));
    bool pull = op->request->body_case == SKM__NAMED_REQUEST__BODY_PULL;
    if (pull) {
        SKM_TRY(reserve_download(entry, op, now_ms));
    }
    if (pull && op->transfer == NULL) {
        named_reply_pending(named, named_op_caller(op));
        named_op_free(named, op);
        return SKM_OK;
    }
    return start_task(entry, op, range, now_ms, &op->error);
}

void named_export_start(named_entry *entry, uint64_t now_ms) {
    named_op *op = named_op_dequeue(entry);
    if (begin_export(entry, op, now_ms) != SKM_OK) {
        named_op_finish(entry, op);
    }
}

bool named_description_due(const named_entry *entry, uint64_t now_ms) {
    const named_window *window = entry->window;
    return window != NULL && window->description_wanted && now_ms >= window->describe_after_ms;
}

void named_description_start(named_entry *entry, uint64_t now_ms) {
    skm_step_range range;
    if (named_range(entry, 0, &range, NULL) == SKM_OK) {
        start_task(entry, NULL, range, now_ms, NULL);
    }
}
