#include "worker/input/formats/parquet/pages/encodings.h"

#include "worker/input/formats/parquet/format.h"

static skm_status valid_if(bool condition, skm_error *error) {
    return condition ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "its values are damaged");
}

static skm_bytes number_bytes(const skm_parquet_values *self) {
    return (skm_bytes){(const uint8_t *)&self->number, self->type.width};
}

static skm_status next_of_none(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    (void)self;
    (void)value;
    return valid_if(false, error);
}

static skm_status next_plain_array(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    return valid_if(skm_parquet_take_sized(&self->rest, value), error);
}

static skm_status next_plain_fixed(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    return valid_if(skm_parquet_take(&self->rest, self->type.width, value), error);
}

static bool begin_plain_boolean(skm_parquet_values *self) {
    self->bits = (skm_parquet_packed){.bytes = self->rest, .width = 1};
    return true;
}

static skm_status next_plain_boolean(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    *value = number_bytes(self);
    return valid_if(skm_parquet_unpack(&self->bits, &self->number), error);
}

static bool begin_boolean_runs(skm_parquet_values *self) {
    skm_bytes runs;
    if (!skm_parquet_take_sized(&self->rest, &runs)) {
        return false;
    }
    self->runs = skm_parquet_runs_of(runs, 1);
    return true;
}

static skm_status next_of_boolean_runs(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    *value = number_bytes(self);
    return valid_if(skm_parquet_runs_next(&self->runs, &self->number) && self->number <= 1, error);
}

static bool begin_indexes(skm_parquet_values *self) {
    skm_bytes width;
    if (!skm_parquet_take(&self->rest, 1, &width) || width.data[0] > SKM_PARQUET_RUN_WIDTH_MAX) {
        return false;
    }
    self->runs = skm_parquet_runs_of(self->rest, width.data[0]);
    return true;
}

static skm_status next_indexed(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    uint64_t index;
    if (!skm_parquet_runs_next(&self->runs, &index) || index >= self->dictionary.count) {
        return valid_if(false, error);
    }
    if (self->type.width > 0) {
        *value = (skm_bytes){self->dictionary.entries + index * self->type.width, self->type.width};
    } else {
        const uint8_t *entry =
            self->dictionary.entries + skm_load32(self->offsets.data + index * sizeof(uint32_t));
        *value = (skm_bytes){entry + sizeof(uint32_t), skm_load32(entry)};
    }
    return SKM_OK;
}

static bool begin_delta_numbers(skm_parquet_values *self) {
    return skm_parquet_deltas_begin(&self->deltas, self->rest);
}

static skm_status next_delta_number(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    *value = number_bytes(self);
    return valid_if(skm_parquet_deltas_next(&self->deltas, &self->number), error);
}

/* All the lengths, then all the bytes. */
static bool begin_delta_lengths(skm_parquet_values *self) {
    return skm_parquet_deltas_take(&self->deltas, &self->rest);
}

static skm_status next_by_length(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    uint64_t length;
    return valid_if(skm_parquet_deltas_next(&self->deltas, &length) &&
                        skm_parquet_take(&self->rest, (uint32_t)length, value),
                    error);
}

/* How much each value shares with the one before, then the suffixes as above. */
static bool begin_prefixes(skm_parquet_values *self) {
    self->joined_size = 0;
    return skm_parquet_deltas_take(&self->prefixes, &self->rest) && begin_delta_lengths(self);
}

static skm_status next_by_prefix(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    uint64_t stored;
    skm_bytes suffix;
    SKM_TRY(valid_if(skm_parquet_deltas_next(&self->prefixes, &stored), error));
    SKM_TRY(next_by_length(self, &suffix, error));
    size_t prefix = (uint32_t)stored;
    size_t size = prefix + suffix.size;
    SKM_TRY(
        valid_if(prefix <= self->joined_size && (self->type.width == 0 || size == self->type.width), error));
    SKM_TRY(skm_parquet_block_grow(&self->joined, size, self->budget, error));
    memcpy(self->joined.data + prefix, suffix.data, suffix.size);
    self->joined_size = size;
    *value = (skm_bytes){self->joined.data, size};
    return SKM_OK;
}

/* The first byte of every value, then the second of every value, and so on. */
static bool begin_streams(skm_parquet_values *self) {
    self->position = 0;
    return self->rest.size % self->type.width == 0;
}

static skm_status next_of_streams(skm_parquet_values *self, skm_bytes *value, skm_error *error) {
    size_t width = self->type.width;
    size_t count = self->rest.size / width;
    SKM_TRY(valid_if(self->position < count, error));
    SKM_TRY(skm_parquet_block_grow(&self->joined, width, self->budget, error));
    for (size_t i = 0; i < width; i++) {
        self->joined.data[i] = self->rest.data[i * count + self->position];
    }
    self->position++;
    *value = (skm_bytes){self->joined.data, width};
    return SKM_OK;
}

enum {
    BOOLEANS = 1 << SKM_PARQUET_BOOLEAN,
    INTEGERS = 1 << SKM_PARQUET_INT32 | 1 << SKM_PARQUET_INT64,
    ARRAYS = 1 << SKM_PARQUET_BYTE_ARRAY,
    FIXED_ARRAYS = 1 << SKM_PARQUET_FIXED_LEN_BYTE_ARRAY,
    FIXED = INTEGERS | FIXED_ARRAYS | 1 << SKM_PARQUET_FLOAT | 1 << SKM_PARQUET_DOUBLE
};

static const struct decoder {
    int encoding;
    unsigned types;
    bool (*begin)(skm_parquet_values *self); /* may be NULL */
    skm_status (*next)(skm_parquet_values *self, skm_bytes *value, skm_error *error);
} decoders[] = {
    {SKM_PARQUET_PLAIN, ARRAYS, NULL, next_plain_array},
    {SKM_PARQUET_PLAIN, FIXED, NULL, next_plain_fixed},
    {SKM_PARQUET_PLAIN, BOOLEANS, begin_plain_boolean, next_plain_boolean},
    {SKM_PARQUET_RLE, BOOLEANS, begin_boolean_runs, next_of_boolean_runs},
    {SKM_PARQUET_PLAIN_DICTIONARY, ARRAYS | FIXED, begin_indexes, next_indexed},
    {SKM_PARQUET_RLE_DICTIONARY, ARRAYS | FIXED, begin_indexes, next_indexed},
    {SKM_PARQUET_DELTA_BINARY_PACKED, INTEGERS, begin_delta_numbers, next_delta_number},
    {SKM_PARQUET_DELTA_LENGTH_BYTE_ARRAY, ARRAYS, begin_delta_lengths, next_by_length},
    {SKM_PARQUET_DELTA_BYTE_ARRAY, ARRAYS | FIXED_ARRAYS, begin_prefixes, next_by_prefix},
    {SKM_PARQUET_BYTE_STREAM_SPLIT, FIXED, begin_streams, next_of_streams},
};

static skm_status fail_encoding(int encoding, skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "its encoding, number %d, is not known for this type",
                    encoding);
}

skm_status skm_parquet_values_begin(skm_parquet_values *values, int encoding, skm_bytes bytes,
                                    skm_error *error) {
    values->rest = bytes;
    for (const struct decoder *decoder = decoders; decoder < decoders + SKM_LENGTH(decoders); decoder++) {
        if (decoder->encoding == encoding && (decoder->types >> values->type.physical & 1) != 0) {
            /* For a page of nulls, writers store nothing or a stump. So damage shows when a value is taken.
             */
            values->next = decoder->begin == NULL || decoder->begin(values) ? decoder->next : next_of_none;
            return SKM_OK;
        }
    }
    return fail_encoding(encoding, error);
}

skm_status skm_parquet_values_set_dictionary(skm_parquet_values *values, int encoding, uint32_t count,
                                             skm_bytes bytes, skm_error *error) {
    if (encoding != SKM_PARQUET_PLAIN && encoding != SKM_PARQUET_PLAIN_DICTIONARY) {
        return fail_encoding(encoding, error);
    }
    size_t width = values->type.width;
    SKM_TRY(valid_if(count <= bytes.size / (width > 0 ? width : sizeof(uint32_t)), error));
    if (width == 0) {
        SKM_TRY(skm_parquet_block_grow(&values->offsets, count * sizeof(uint32_t), values->budget, error));
        skm_bytes rest = bytes;
        for (size_t i = 0; i < count; i++) {
            skm_store32(values->offsets.data + i * sizeof(uint32_t), (uint32_t)(bytes.size - rest.size));
            skm_bytes entry;
            SKM_TRY(valid_if(skm_parquet_take_sized(&rest, &entry), error));
        }
    }
    values->dictionary = (struct skm_parquet_dictionary){true, count, bytes.data};
    return SKM_OK;
}

void skm_parquet_values_release(skm_parquet_values *values) {
    skm_parquet_block_release(&values->offsets, values->budget);
    skm_parquet_block_release(&values->joined, values->budget);
}
