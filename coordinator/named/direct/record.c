#include "coordinator/named/direct/record.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"

enum { NOTE_BYTES_MAX = 32 };

skm_status named_row_put(skm_buffer *rows, named_row row, skm_error *error) {
    SKM_TRY(skm_buffer_reserve(rows, 2 * (size_t)SKM_VARINT_MAX + row.key.length, error));
    rows->size += skm_varint_put(rows->data + rows->size, row.weight);
    rows->size += skm_varint_put(rows->data + rows->size, row.key.length);
    return skm_buffer_append(rows, row.key.bytes, row.key.length, error);
}

static bool take_number(skm_bytes *rows, uint64_t *number) {
    const size_t used = skm_varint_get(rows->data, rows->size, number);
    *rows = (skm_bytes){rows->data + used, rows->size - used};
    return used != 0;
}

bool named_row_take(skm_bytes *rows, named_row *out) {
    uint64_t length = 0;
    if (rows->size == 0 || !take_number(rows, &out->weight) || !take_number(rows, &length) ||
        length > rows->size) {
        return false;
    }
    out->key = (skm_key){rows->data, length};
    *rows = (skm_bytes){rows->data + length, rows->size - length};
    return true;
}

skm_status named_record_append(named_entry *entry, uint32_t form, uint64_t step, skm_bytes blob,
                               skm_error *error) {
    Skm__LogChange change = SKM__LOG_CHANGE__INIT;
    change.direct = form;
    change.step = step;
    uint8_t note[NOTE_BYTES_MAX];
    const skm_log_record record = {{note, skm__log_change__pack(&change, note)}, skm_span_of(blob)};
    skm_store *store = entry->named->store;
    return store != NULL ? skm_store_append(store, &entry->log, &record, 1, error) : SKM_OK;
}

static skm_status add_rows(skm_sketch *sketch, skm_bytes rows, skm_error *error) {
    while (rows.size != 0) {
        named_row row;
        if (!named_row_take(&rows, &row)) {
            return skm_fail(error, SKM_ERROR_DATA, "a record's keys are malformed");
        }
        SKM_TRY(skm_sketch_add_many(sketch, &row.key, &row.weight, 1, error));
    }
    return SKM_OK;
}

static skm_status replay_keys(skm_sketch *sketch, skm_span blob, skm_error *error) {
    uint8_t *rows = malloc(blob.size + 1);
    skm_status status =
        rows != NULL ? skm_span_read(blob, 0, rows, blob.size, error) : skm_fail_memory(error);
    if (status == SKM_OK) {
        status = add_rows(sketch, (skm_bytes){rows, blob.size}, error);
    }
    free(rows);
    return status;
}

static skm_status replay_sketch(skm_sketch *sketch, skm_span blob, uint64_t memory_cap, skm_error *error) {
    skm_sketch_clear(sketch);
    return skm_sketch_merge_stream(sketch, skm_span_reader(&blob),
                                   SKM_MERGE_TERMS(SKM_MERGE_DEFAULT, memory_cap), error);
}

skm_status named_record_replay(named_entry *entry, const Skm__LogChange *change, skm_span blob,
                               skm_error *error) {
    skm_sketch *sketch = *named_target(entry, change->step);
    if (change->direct > NAMED_RECORD_SKETCH ||
        skm_shape_check_add(skm_sketch_shape(sketch), NULL) != SKM_OK) {
        return skm_fail(error, SKM_ERROR_DATA, "a record is of a form that its sketch cannot take");
    }
    return change->direct == NAMED_RECORD_KEYS
               ? replay_keys(sketch, blob, error)
               : replay_sketch(sketch, blob, entry->named->options.memory, error);
}
