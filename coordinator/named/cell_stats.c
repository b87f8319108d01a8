#include "coordinator/named/cell_stats.h"

#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/replies.h"
#include "coordinator/named/window/steps.h"

enum { SLICE_WORDS = 16384 };

static uint64_t words_of(const skm_sketch *sketch) {
    return skm_shape_words(skm_sketch_shape(sketch));
}

skm_cell_stats named_cell_stats_whole(const skm_sketch *sketch) {
    skm_cell_stats cell_stats = {0};
    if (words_of(sketch) != 0) {
        skm_cell_stats_add_words(sketch, 0, words_of(sketch), &cell_stats);
    }
    return cell_stats;
}

static void begin_scan(named_entry *entry) {
    if (!entry->scanning) {
        entry->scanning = true;
        entry->next_cell_stats = (skm_cell_stats){0};
        entry->next_version = entry->version;
        entry->next_word = 0;
        TAILQ_INSERT_TAIL(&entry->named->scanning, entry, scanning_link);
    }
}

static void end_scan(named_entry *entry) {
    if (entry->scanning) {
        entry->scanning = false;
        TAILQ_REMOVE(&entry->named->scanning, entry, scanning_link);
    }
}

bool named_cell_stats_refresh(named_entry *entry) {
    if (entry->scanned_version != entry->version && words_of(entry->sketch) <= SLICE_WORDS) {
        entry->cell_stats = named_cell_stats_whole(entry->sketch);
        entry->scanned_version = entry->version;
    }
    if (entry->scanned_version != entry->version) {
        begin_scan(entry);
    }
    return entry->scanned_version == entry->version;
}

static void reply_info(named_entry *entry, const skm_caller *caller, bool brief, uint64_t now_ms) {
    skm_error error;
    named_entry *found = NULL;
    if (named_entry_find(entry->named, entry->name, &found, &error) != SKM_OK) {
        named_reply_failure(entry->named, caller, &error);
        return;
    }
    skm_description description;
    if (!brief && entry->window != NULL) {
        named_last_description(entry, &description);
    } else if (!brief) {
        skm_describe_sketch(entry->sketch, &entry->cell_stats, &description);
    }
    named_reply_info(entry, caller, brief ? NULL : &description, now_ms);
}

static void answer_describers(named_entry *entry, uint64_t now_ms) {
    named_op *next = NULL;
    for (named_op *op = TAILQ_FIRST(&entry->describers); op != NULL; op = next) {
        next = TAILQ_NEXT(op, link);
        if (op->version <= entry->scanned_version) {
            TAILQ_REMOVE(&entry->describers, op, link);
            reply_info(entry, named_op_caller(op), false, now_ms);
            named_op_free(entry->named, op);
        }
    }
}

void named_cell_stats_reset(named_entry *entry, skm_cell_stats cell_stats, uint64_t now_ms) {
    end_scan(entry);
    entry->cell_stats = cell_stats;
    entry->scanned_version = entry->version;
    answer_describers(entry, now_ms);
}

void named_cell_stats_slice(skm_named *named, uint64_t now_ms) {
    named_entry *entry = TAILQ_FIRST(&named->scanning);
    if (entry == NULL) {
        return;
    }
    uint64_t words = words_of(entry->sketch);
    uint64_t count = skm_min(SLICE_WORDS, words - entry->next_word);
    skm_cell_stats_add_words(entry->sketch, entry->next_word, count, &entry->next_cell_stats);
    entry->next_word += count;
    if (entry->next_word < words) {
        TAILQ_REMOVE(&named->scanning, entry, scanning_link);
        TAILQ_INSERT_TAIL(&named->scanning, entry, scanning_link);
        return;
    }
    end_scan(entry);
    entry->cell_stats = entry->next_cell_stats;
    entry->scanned_version = entry->next_version;
    answer_describers(entry, now_ms);
    if (!TAILQ_EMPTY(&entry->describers)) {
        begin_scan(entry);
    }
}

skm_status named_describe(const named_call *call, skm_error *error) {
    named_entry *entry = NULL;
    SKM_TRY(named_entry_find(call->named, call->request->name, &entry, error));
    bool brief = call->request->describe->brief;
    if (brief && call->request->describe->sample && entry->window != NULL) {
        return named_reply_sample(entry, call, error);
    }
    if (brief || entry->window != NULL || named_cell_stats_refresh(entry)) {
        reply_info(entry, call->caller, brief, call->now_ms);
        return SKM_OK;
    }
    named_op *op = NULL;
    SKM_TRY(named_op_new(call, &op, error));
    if (op != NULL) {
        op->version = entry->version;
        TAILQ_INSERT_TAIL(&entry->describers, op, link);
    }
    return SKM_OK;
}
