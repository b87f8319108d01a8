#include "tests/unit/parquet_reading.h"

#include <inttypes.h>
#include <stdio.h>

#include "tests/unit/unit.h"

#define AMPLE_MEMORY (64 * SKM_MIB)

parquet_reading parquet_sample(const char *name) {
    char path[128];
    snprintf(path, sizeof path, "samples/parquet/%s", name);
    FILE *file = fopen(path, "rb");
    require(file != NULL);
    parquet_reading reading = {0};
    assert_ok(skm_buffer_reserve(&reading.stored, 64 * SKM_KIB, NULL));
    reading.stored.size = fread(reading.stored.data, 1, reading.stored.capacity - 1, file);
    reading.stored.data[reading.stored.size] = '\0';
    require(feof(file));
    fclose(file);
    return reading;
}

static skm_status read_at(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    parquet_reading *self = context;
    require(size > 0 && offset < self->stored.size && size <= self->stored.size - offset);
    assert_ok(skm_array_reserve(&self->reads, 1, NULL));
    self->reads.items[self->reads.count++] = (struct parquet_read){offset, size};
    if (self->reads.count == self->failing_read) {
        return skm_fail(error, SKM_ERROR_IO, "the disk is gone");
    }
    memcpy(bytes, self->stored.data + offset, size);
    return SKM_OK;
}

static skm_status note(parquet_reading *self, const char *label, skm_bytes text) {
    assert_ok(skm_buffer_append(&self->transcript, label, strlen(label), NULL));
    return skm_buffer_append(&self->transcript, text.data, text.size, NULL);
}

static skm_status begin_row(void *context, uint64_t number, skm_error *error) {
    parquet_reading *self = context;
    if (number == self->failing_row) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "enough");
    }
    char label[32];
    snprintf(label, sizeof label, "%" PRIu64, number);
    return note(self, label, (skm_bytes){0});
}

static skm_status take_weight(void *context, skm_bytes text, skm_error *error) {
    (void)error;
    return note(context, " w=", text);
}

static skm_status take_value(void *context, size_t field, skm_bytes text, skm_error *error) {
    (void)error;
    const char label[] = {' ', (char)('0' + field), '=', '\0'};
    return note(context, label, text);
}

static skm_status end_row(void *context, skm_error *error) {
    (void)error;
    return note(context, ";\n", (skm_bytes){0});
}

static uint64_t or_else(uint64_t value, uint64_t usual) {
    return value > 0 ? value : usual;
}

skm_status parquet_read_all(parquet_reading *reading, const char *const *fields) {
    reading->transcript.size = 0;
    reading->reads.count = 0;
    skm_parquet_input input = {read_at, reading, reading->stored.size};
    skm_parquet_options options = {fields, 0, reading->weight, or_else(reading->open_limit, AMPLE_MEMORY),
                                   &reading->needed};
    while (fields[options.field_count] != NULL) {
        options.field_count++;
    }
    skm_parquet *file;
    SKM_TRY(skm_parquet_open(input, &options, &file, &reading->error));
    reading->estimate = skm_parquet_estimate_range(file, 0, input.size);
    skm_parquet_sink sink = {begin_row, take_weight, take_value, end_row, reading};
    skm_parquet_read_options split = {.memory_limit = or_else(reading->read_limit, AMPLE_MEMORY),
                                      .memory_needed = &reading->needed,
                                      .read_size = reading->read_size};
    skm_status status = SKM_OK;
    for (; status == SKM_OK && split.begin < input.size; split.begin = split.end) {
        split.end = split.begin + or_else(reading->split_size, input.size);
        status = skm_parquet_read(file, input, &split, &sink, &reading->error);
    }
    skm_parquet_destroy(&file);
    assert_ok(skm_buffer_append(&reading->transcript, "", 1, NULL));
    reading->transcript.size--;
    return status;
}

void parquet_expect_rows(parquet_reading *reading, const char *const *fields, const char *transcript) {
    if (parquet_read_all(reading, fields) != SKM_OK) {
        fail_msg("%s", reading->error.message);
    }
    assert_string_equal((const char *)reading->transcript.data, transcript);
    assert_int_equal(reading->transcript.size, strlen(transcript));
}

void parquet_expect_error(parquet_reading *reading, const char *const *fields, skm_status status,
                          const char *words) {
    assert_int_equal(parquet_read_all(reading, fields), status);
    if (strstr(reading->error.message, words) == NULL) {
        fail_msg("'%s' lacks '%s'", reading->error.message, words);
    }
}

void parquet_reading_release(parquet_reading *reading) {
    skm_buffer_release(&reading->stored);
    skm_buffer_release(&reading->transcript);
    free(reading->reads.items);
}
