#include "coordinator/named/ledger.h"

#include <stdlib.h>

#include "core/base/search.h"

enum { ROW_BYTES = 24, TRIM_STEP = 256 };
enum { FLAG_CLOSED = 1, FLAG_IN_STEP = 2 };

_Static_assert(sizeof(skm_label_row) == ROW_BYTES, "labels are stored as they lie in memory");

void skm_ledger_release(skm_ledger *ledger) {
    free(ledger->senders.items);
    free(ledger->labels.items);
    free(ledger->positions.items);
    *ledger = (skm_ledger){0};
}

static int compare_numbers(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static int compare_senders(const void *a, const void *b) {
    return compare_numbers(((const skm_sender_row *)a)->id, ((const skm_sender_row *)b)->id);
}

static int compare_labels(const void *a, const void *b) {
    const uint64_t *left = ((const skm_label_row *)a)->label_hash;
    const uint64_t *right = ((const skm_label_row *)b)->label_hash;
    return left[0] != right[0] ? compare_numbers(left[0], right[0]) : compare_numbers(left[1], right[1]);
}

skm_sender_row *skm_ledger_sender(const skm_ledger *ledger, uint64_t id) {
    skm_sender_row like = {.id = id};
    size_t count = ledger->senders.count;
    return count == 0 ? NULL : bsearch(&like, ledger->senders.items, count, sizeof like, compare_senders);
}

const skm_label_row *skm_ledger_label(const skm_ledger *ledger, const skm_label_row *like) {
    size_t count = ledger->labels.count;
    return count == 0 ? NULL : bsearch(like, ledger->labels.items, count, sizeof *like, compare_labels);
}

static void insert_sorted(void *items, size_t *count, const void *row, size_t size,
                          int (*compare)(const void *, const void *)) {
    uint8_t *rows = items;
    size_t at = skm_lower_bound(row, items, *count, size, compare);
    memmove(rows + (at + 1) * size, rows + at * size, (*count - at) * size);
    memcpy(rows + at * size, row, size);
    ++*count;
}

static bool is_active(const skm_sender_row *sender, uint64_t now_ms) {
    return !sender->closed && sender->heard_ms != 0 && now_ms < sender->heard_ms + SKM_SENDER_ACTIVE_MS;
}

uint32_t skm_ledger_active_senders(const skm_ledger *ledger, uint64_t now_ms) {
    uint32_t active = 0;
    for (size_t i = 0; i < ledger->senders.count; i++) {
        active += is_active(&ledger->senders.items[i], now_ms);
    }
    return active;
}

static int compare_silence(const void *a, const void *b) {
    return compare_numbers(((const skm_sender_row *)a)->heard_ms, ((const skm_sender_row *)b)->heard_ms);
}

/* Forgets TRIM_STEP more than it must, so that the sorting is rare. */
static void forget_past(skm_ledger *ledger, bool closed, size_t limit, uint64_t now_ms) {
    skm_sender_row *rows = ledger->senders.items;
    size_t present = 0;
    for (size_t i = 0; i < ledger->senders.count; i++) {
        present += rows[i].closed == closed;
    }
    if (present < limit) {
        return;
    }
    qsort(rows, ledger->senders.count, sizeof *rows, compare_silence);
    size_t kept = 0;
    for (size_t i = 0; i < ledger->senders.count; i++) {
        if (present > limit - TRIM_STEP && rows[i].closed == closed && !is_active(&rows[i], now_ms)) {
            present--;
        } else {
            rows[kept++] = rows[i];
        }
    }
    ledger->senders.count = kept;
    qsort(rows, kept, sizeof *rows, compare_senders);
}

size_t skm_ledger_trim(skm_ledger *ledger, uint64_t now_ms) {
    forget_past(ledger, true, SKM_CLOSED_SENDERS_MAX, now_ms);
    forget_past(ledger, false, SKM_SENDERS_MAX, now_ms);
    size_t open = 0;
    for (size_t i = 0; i < ledger->senders.count; i++) {
        open += !ledger->senders.items[i].closed;
    }
    return SKM_SENDERS_MAX - skm_min(open, SKM_SENDERS_MAX);
}

skm_status skm_ledger_reserve(skm_ledger *ledger, size_t senders, size_t labels, skm_error *error) {
    SKM_TRY(skm_array_reserve(&ledger->senders, senders, error));
    return skm_array_reserve(&ledger->labels, labels, error);
}

void skm_ledger_record(skm_ledger *ledger, const Skm__LogChange *change, uint64_t now_ms) {
    skm_sender_row row = {change->sender, change->sequence, change->closed, change->step != 0, now_ms};
    skm_sender_row *known = skm_ledger_sender(ledger, row.id);
    if (known != NULL) {
        row.in_step |= known->in_step && known->sequence == row.sequence;
        *known = row;
    } else {
        insert_sorted(ledger->senders.items, &ledger->senders.count, &row, sizeof row, compare_senders);
    }
    if (change->label.len == ROW_BYTES) {
        skm_label_row label;
        memcpy(&label, change->label.data, sizeof label);
        insert_sorted(ledger->labels.items, &ledger->labels.count, &label, sizeof label, compare_labels);
    }
    if (change->position.len != 0) {
        skm_positions_set(&ledger->positions, change->position.data);
    }
}

skm_status skm_ledger_save(const skm_ledger *ledger, Skm__LogSnapshot *snapshot, skm_buffer *scratch,
                           skm_error *error) {
    for (size_t i = 0; i < ledger->senders.count; i++) {
        const skm_sender_row *sender = &ledger->senders.items[i];
        uint64_t row[] = {sender->id, sender->sequence,
                          (sender->closed ? FLAG_CLOSED : 0U) | (sender->in_step ? FLAG_IN_STEP : 0U)};
        SKM_TRY(skm_buffer_append(scratch, row, sizeof row, error));
    }
    snapshot->senders = (ProtobufCBinaryData){scratch->size, scratch->data};
    snapshot->labels =
        (ProtobufCBinaryData){ledger->labels.count * ROW_BYTES, (uint8_t *)ledger->labels.items};
    snapshot->positions = (ProtobufCBinaryData){ledger->positions.count * sizeof(skm_log_position),
                                                (uint8_t *)ledger->positions.items};
    return SKM_OK;
}

skm_status skm_ledger_load(skm_ledger *ledger, const Skm__LogSnapshot *snapshot, skm_error *error) {
    size_t senders = snapshot->senders.len / ROW_BYTES;
    size_t labels = snapshot->labels.len / ROW_BYTES;
    SKM_TRY(skm_ledger_reserve(ledger, senders, labels, error));
    SKM_TRY(skm_positions_load(&ledger->positions,
                               (skm_bytes){snapshot->positions.data, snapshot->positions.len}, error));
    bool sound = snapshot->senders.len % ROW_BYTES == 0 && snapshot->labels.len % ROW_BYTES == 0;
    for (size_t i = 0; i < senders; i++) {
        const uint8_t *from = snapshot->senders.data + i * ROW_BYTES;
        skm_sender_row *row = &ledger->senders.items[ledger->senders.count++];
        const uint64_t flags = skm_load64(from + 16);
        *row = (skm_sender_row){skm_load64(from), skm_load64(from + 8), (flags & FLAG_CLOSED) != 0,
                                (flags & FLAG_IN_STEP) != 0, 0};
        sound &= i == 0 || compare_senders(row - 1, row) < 0;
    }
    for (size_t i = 0; i < labels; i++) {
        skm_label_row *row = &ledger->labels.items[ledger->labels.count++];
        memcpy(row, snapshot->labels.data + i * ROW_BYTES, ROW_BYTES);
        sound &= i == 0 || compare_labels(row - 1, row) < 0;
    }
    return sound ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "its tables of senders are malformed");
}
