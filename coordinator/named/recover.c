#include "coordinator/named/recover.h"

#include "coordinator/named/cell_stats.h"
#include "coordinator/named/direct/record.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/merge.h"
#include "proto/message.h"
#include "proto/os/system.h"

typedef struct recovery {
    skm_named *named;
    named_entry *entry; /* NULL until the log's snapshot is read */
} recovery;

/* Leaves in *file the window's empty sketch. */
static skm_status load_window(named_entry *entry, const Skm__LogWindow *note, const skm_shape *shape,
                              skm_span *file, uint64_t memory_cap, skm_error *error) {
    named_window *window = NULL;
    if (skm_shape_check_add(shape, NULL) != SKM_OK) {
        return skm_fail(error, SKM_ERROR_DATA, "its window is of a kind that takes no keys");
    }
    SKM_TRY(named_window_new((skm_window){note->window_ms, note->step_ms}, shape, &window, error));
    named_entry_replace(entry, NULL, window);
    return named_window_read(window, note, file, memory_cap, error);
}

static skm_status load_snapshot(recovery *state, const Skm__LogSnapshot *snapshot, skm_span file,
                                skm_error *error) {
    skm_named *named = state->named;
    if (skm_name_check(snapshot->name, NULL) != SKM_OK || snapshot->id == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "its snapshot is malformed");
    }
    if (named_entry_at(named, snapshot->name) != NULL) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "another log holds @%s too; restore a back-up into an empty folder", snapshot->name);
    }
    skm_span unread = file;
    skm_sketch_header header;
    SKM_TRY(skm_sketch_read_header(skm_span_reader(&unread), &header, error));
    /* No stricter than when the sketch was taken, so that the same --memory always starts. */
    const Skm__LogWindow *window = snapshot->window;
    SKM_TRY(window != NULL ? named_window_check_note(window, error) : SKM_OK);
    uint64_t memory = window != NULL
                          ? skm_window_bytes((skm_window){window->window_ms, window->step_ms}, &header.shape)
                          : skm_shape_bytes(&header.shape);
    if (skm_add_saturating(memory, named->sketch_memory) > named->options.memory) {
        named_check_memory(named, memory, error);
        skm_error_prefix(error, "@%s", snapshot->name);
        return SKM_ERROR_LIMIT;
    }
    SKM_TRY(named_entry_find_or_add(named, snapshot->name, &state->entry, error));
    state->entry->id = snapshot->id;
    state->entry->token = snapshot->token;
    state->entry->clears = snapshot->clears;
    state->entry->listed = snapshot->listed;
    SKM_TRY(skm_ledger_load(&state->entry->ledger, snapshot, error));
    const uint64_t cap = skm_max(named->options.memory, skm_usable_memory());
    SKM_TRY(window != NULL ? load_window(state->entry, window, &header.shape, &file, cap, error) : SKM_OK);
    return skm_sketch_read(skm_span_reader(&file), cap, &state->entry->sketch, error);
}

static skm_status open_logged_step(named_entry *entry, uint64_t step, skm_error *error) {
    named_window *window = entry->window;
    if (window == NULL && step == 0) {
        return SKM_OK;
    }
    if (window == NULL || !named_window_step_in_range(window->size, step) ||
        step + window->ring.slot_count <= window->clock.step) {
        return skm_fail(error, SKM_ERROR_DATA, "a record's step lies outside the window");
    }
    window->clock.step = skm_max(window->clock.step, step);
    skm_sketch *evicted = NULL;
    const skm_status status = skm_ring_open(&window->ring, step, &evicted, error);
    skm_sketch_destroy(&evicted);
    return status;
}

static skm_status apply_change(named_entry *entry, const Skm__LogChange *change, skm_span delta,
                               skm_error *error) {
    if (change->direct != 0) {
        SKM_TRY(open_logged_step(entry, change->step, error));
        return named_record_replay(entry, change, delta, error);
    }
    const skm_sender_row *sender = skm_ledger_sender(&entry->ledger, change->sender);
    bool in_sequence = delta.size == 0 || sender == NULL || change->sequence == sender->sequence + 1;
    if (!in_sequence || (change->label.len != 0 && change->label.len != sizeof(skm_label_row)) ||
        (change->position.len != 0 && change->position.len != sizeof(skm_log_position))) {
        return skm_fail(error, SKM_ERROR_DATA, "a record is out of sequence or malformed");
    }
    SKM_TRY(skm_ledger_reserve(&entry->ledger, 1, change->label.len != 0, error));
    SKM_TRY(skm_array_reserve(&entry->ledger.positions, change->position.len != 0, error));
    if (delta.size != 0) {
        skm_merge_terms terms = named_merge_terms(change);
        terms.memory_cap = entry->named->options.memory;
        SKM_TRY(open_logged_step(entry, change->step, error));
        SKM_TRY(skm_sketch_merge_stream(*named_target(entry, change->step), skm_span_reader(&delta), terms,
                                        error));
        named_count_replay_cost(entry, change->step);
    }
    skm_ledger_record(&entry->ledger, change, 0);
    return SKM_OK;
}

static skm_status visit_record(void *context, skm_bytes note, skm_span blob, skm_error *error) {
    recovery *state = context;
    void *message = NULL;
    bool first = state->entry == NULL;
    SKM_TRY(skm_message_unpack(first ? &skm__log_snapshot__descriptor : &skm__log_change__descriptor, note,
                               &message, error));
    skm_status status =
        first ? load_snapshot(state, message, blob, error) : apply_change(state->entry, message, blob, error);
    skm_message_free(message);
    return status;
}

static skm_status end_log(void *context, const skm_log *log, skm_error *error) {
    (void)error;
    recovery *state = context;
    named_entry *entry = state->entry;
    entry->log = *log;
    entry->followed = entry->ledger.positions.count != 0;
    named_entry_count_memory(entry);
    named_cell_stats_reset(
        entry, entry->window == NULL ? named_cell_stats_whole(entry->sketch) : (skm_cell_stats){0}, 0);
    state->entry = NULL;
    return SKM_OK;
}

skm_status named_recover(skm_named *named, skm_error *error) {
    recovery state = {.named = named};
    skm_store_visitor visitor = {
        {visit_record, &state}, end_log, named->options.notices, named->options.salvage};
    SKM_TRY(skm_store_open(named->options.state_dir, &named->store, error));
    return skm_store_recover(named->store, &visitor, error);
}
