#include "coordinator/named/merge.h"

#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/replies.h"

/* Merging rows takes time in proportion to the sketch, however small the delta. */
enum { ROW_MERGES_PER_SNAPSHOT = 32 };
/* Small deltas share a slice. */
enum { SLICE_BYTES = 16 * 1024 };

skm_merge_terms named_merge_terms(const Skm__LogChange *change) {
    return SKM_MERGE_TERMS(change->remove ? SKM_MERGE_SUBTRACT : SKM_MERGE_DEFAULT, UINT64_MAX);
}

void named_count_replay_cost(named_entry *entry, uint64_t step) {
    if (skm_shape_words(skm_sketch_shape(entry->sketch)) == 0) {
        entry->replay_cost += skm_sketch_memory(*named_target(entry, step)) / ROW_MERGES_PER_SNAPSHOT;
    }
}

static void count_delta(named_entry *entry, const named_op *op) {
    uint64_t keys = skm_totals_keys(&op->header.totals);
    if (!op->change.remove) {
        entry->named->keys_pushed = skm_add_saturating(entry->named->keys_pushed, keys);
    }
    named_count_replay_cost(entry, op->change.step);
    entry->version++;
}

void named_commit_finish(named_entry *entry, named_op *op, uint64_t now_ms) {
    skm_ledger_record(&entry->ledger, &op->change, now_ms);
    if (op->file.size != 0) {
        count_delta(entry, op);
    }
    if (op->request->body_case != SKM__NAMED_REQUEST__BODY_OPEN) {
        named_op_finish(entry, op);
        return;
    }
    Skm__NamedSender sender = SKM__NAMED_SENDER__INIT;
    sender.sender = op->change.sender;
    named_reply_with_shape(entry, named_op_caller(op), NAMED_REPLY(SENDER, sender, &sender));
    named_op_free(entry->named, op);
}

static skm_status merge_step(named_entry *entry, named_op *op, bool *done) {
    if (entry->loader == NULL) {
        entry->unread = op->file;
        SKM_TRY(skm_loader_open(skm_span_reader(&entry->unread), &entry->loader, &op->error));
        SKM_TRY(skm_loader_begin_merge(entry->loader, *named_target(entry, op->change.step),
                                       named_merge_terms(&op->change), &op->error));
    }
    return skm_loader_step(entry->loader, done, &op->error);
}

/* Returns about how many bytes of delta it dealt with. */
static uint64_t merge_next(skm_named *named, uint64_t now_ms) {
    named_entry *entry = TAILQ_FIRST(&named->merging);
    TAILQ_REMOVE(&named->merging, entry, merging_link);
    named_op *op = TAILQ_FIRST(&entry->merging);
    uint64_t bytes = op->file.size;
    bool done = false;
    if (merge_step(entry, op, &done) != SKM_OK) {
        /* The delta is in the log but not wholly in memory. The entry stays busy, so it is never saved. */
        skm_error_prefix(&op->error, "cannot merge a logged delta into @%s", entry->name);
        named_set_fault(named, &op->error);
        return bytes;
    }
    if (done) {
        skm_loader_destroy(&entry->loader);
        TAILQ_REMOVE(&entry->merging, op, link);
        named_commit_finish(entry, op, now_ms);
    }
    if (TAILQ_EMPTY(&entry->merging)) {
        named_work_done(entry, now_ms);
    } else {
        TAILQ_INSERT_TAIL(&named->merging, entry, merging_link);
    }
    return bytes;
}

void named_merge_slice(skm_named *named, uint64_t now_ms) {
    for (uint64_t bytes = 0; bytes < SLICE_BYTES && !TAILQ_EMPTY(&named->merging);) {
        bytes += merge_next(named, now_ms);
    }
}
