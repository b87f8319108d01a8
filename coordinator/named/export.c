#include "coordinator/named/export.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/replies.h"
#include "coordinator/named/transfers.h"

enum { ROW_OVERHEAD_BYTES = 26 };

typedef struct export_task {
    skm_task task;
    named_entry *entry;
    named_op *op;
    Skm__NamedRows rows;
} export_task;

static void run_pull(skm_task *task) {
    export_task *work = (export_task *)task;
    skm_sketch_write(work->entry->sketch, skm_spool_writer(&work->op->transfer->spool), &work->op->error);
}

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

static void run_top(skm_task *task) {
    export_task *work = (export_task *)task;
    find_rows(work->entry->sketch, work->op->request->top->limit, &work->rows, &work->op->error);
}

static void end_export(skm_task *task, uint64_t now_ms) {
    export_task *work = (export_task *)task;
    named_entry *entry = work->entry;
    named_op *op = work->op;
    named_transfer *transfer = op->transfer;
    if (op->error.status != SKM_OK) {
        skm_error_prefix(&op->error, "@%s", entry->name);
        named_reply_failure(entry->named, named_op_caller(op), &op->error);
        if (transfer != NULL) {
            transfer->finished = true;
        }
    } else if (transfer != NULL) {
        transfer->ready = transfer->reserved = transfer->spool.size;
        transfer->used_ms = now_ms;
        named_reply_transfer(entry->named, named_op_caller(op), transfer->id, transfer->ready,
                             (skm_bytes){0});
    } else {
        named_reply(entry->named, named_op_caller(op), NAMED_REPLY(ROWS, rows, &work->rows), (skm_bytes){0});
    }
    named_op_free(entry->named, op);
    free(work->rows.keys);
    free(work->rows.lower);
    free(work->rows.upper);
    free(work);
    named_work_done(entry, now_ms);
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
    bool pull = op->request->body_case == SKM__NAMED_REQUEST__BODY_PULL;
    if (pull) {
        SKM_TRY(reserve_download(entry, op, now_ms));
    }
    if (pull && op->transfer == NULL) {
        named_reply_pending(named, named_op_caller(op));
        named_op_free(named, op);
        return SKM_OK;
    }
    export_task *work = malloc(sizeof *work);
    if (work == NULL) {
        return skm_fail_memory(&op->error);
    }
    *work = (export_task){
        {.run = pull ? run_pull : run_top, .done = end_export}, entry, op, SKM__NAMED_ROWS__INIT};
    named_work_start(entry, entry->memory, &work->task);
    return SKM_OK;
}

void named_export_start(named_entry *entry, uint64_t now_ms) {
    named_op *op = named_op_dequeue(entry);
    if (begin_export(entry, op, now_ms) != SKM_OK) {
        named_op_finish(entry, op);
    }
}
