#include "worker/input/formats/parquet/column.h"

#include <math.h>
#include <stdio.h>

void skm_parquet_column_init(skm_parquet_column *column, skm_parquet_column_type type,
                             skm_parquet_input input, size_t read_size, skm_parquet_budget *budget) {
    *column = (skm_parquet_column){.values = {.type = type, .budget = budget},
                                   .pages = {.input = input, .budget = budget, .read_size = read_size}};
}

void skm_parquet_column_release(skm_parquet_column *column) {
    skm_parquet_values_release(&column->values);
    skm_parquet_pages_release(&column->pages);
}

skm_status skm_parquet_column_begin(skm_parquet_column *column, const skm_parquet_chunk *chunk,
                                    skm_error *error) {
    skm_parquet_pages_begin(&column->pages, chunk);
    column->values.dictionary = (struct skm_parquet_dictionary){0};
    column->ended = false;
    column->page_left = 0;
    column->chunk_left = chunk->entries;
    return skm_parquet_column_advance(column, error);
}

static skm_status take_levels(skm_bytes *body, int encoding, unsigned most, skm_bytes *levels,
                              skm_error *error) {
    if (most == 0) {
        return SKM_OK;
    }
    if (encoding != SKM_PARQUET_RLE) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "its levels have encoding number %d, which cannot be read", encoding);
    }
    return skm_parquet_take_sized(body, levels) ? SKM_OK
                                                : skm_fail(error, SKM_ERROR_DATA, "its levels are damaged");
}

static skm_status begin_data_page(skm_parquet_column *self, skm_parquet_page *page, skm_error *error) {
    const skm_parquet_page_header *header = &page->header;
    const skm_parquet_column_type *type = &self->values.type;
    if (header->entries > self->chunk_left) {
        return skm_fail(error, SKM_ERROR_DATA, "it has more values than the footer says");
    }
    skm_bytes repetitions = {page->levels.data, header->repetition_size};
    skm_bytes definitions = {page->levels.data + header->repetition_size, header->definition_size};
    if (header->type == SKM_PARQUET_DATA_PAGE) {
        SKM_TRY(take_levels(&page->body, header->repetition_encoding, type->repetition, &repetitions, error));
        SKM_TRY(take_levels(&page->body, header->definition_encoding, type->definition, &definitions, error));
    }
    self->repetitions = skm_parquet_levels_of(repetitions, type->repetition);
    self->definitions = skm_parquet_levels_of(definitions, type->definition);
    self->page_left = header->entries;
    self->chunk_left -= header->entries;
    return skm_parquet_values_begin(&self->values, header->encoding, page->body, error);
}

static skm_status read_page(skm_parquet_column *self, skm_error *error) {
    skm_parquet_page page;
    SKM_TRY(skm_parquet_pages_next(&self->pages, &page, error));
    if (page.header.type == SKM_PARQUET_INDEX_PAGE) {
        return SKM_OK;
    }
    if (page.header.type != SKM_PARQUET_DICTIONARY_PAGE) {
        return begin_data_page(self, &page, error);
    }
    if (self->values.dictionary.present) {
        return skm_fail(error, SKM_ERROR_DATA, "it is the column's second dictionary");
    }
    return skm_parquet_values_set_dictionary(&self->values, page.header.encoding, page.header.entries,
                                             page.body, error);
}

skm_status skm_parquet_column_next_page(skm_parquet_column *column, skm_error *error) {
    if (column->chunk_left == 0) {
        column->ended = true;
        column->repetition = 0;
    }
    while (!column->ended && column->page_left == 0) {
        SKM_TRY(read_page(column, error));
    }
    return SKM_OK;
}

static skm_bytes bytes_of(const char *text) {
    return (skm_bytes){(const uint8_t *)text, strlen(text)};
}

static skm_bytes spell_integer(skm_parquet_column *self, skm_bytes number) {
    bool is_signed = self->values.type.kind == SKM_PARQUET_KIND_SIGNED;
    uint64_t value = number.size == sizeof(uint64_t) ? skm_load64(number.data)
                     : is_signed                     ? (uint64_t)(int32_t)skm_load32(number.data)
                                                     : skm_load32(number.data);
    bool negative = is_signed && value > INT64_MAX;
    value = negative ? 0 - value : value;
    char *end = self->digits + sizeof self->digits;
    char *at = end;
    do {
        *--at = (char)('0' + value % 10);
        value /= 10;
    } while (value > 0);
    if (negative) {
        *--at = '-';
    }
    return (skm_bytes){(const uint8_t *)at, (size_t)(end - at)};
}

static skm_bytes spell_real(skm_parquet_column *self, skm_bytes number) {
    union {
        float narrow;
        double wide;
    } stored = {0};
    memcpy(&stored, number.data, number.size);
    double value = number.size == sizeof(float) ? stored.narrow : stored.wide;
    if (isnan(value)) {
        return bytes_of("");
    }
    snprintf(self->digits, sizeof self->digits, "%.17g", value == 0 ? 0 : value);
    /* A program that links the library may have chosen a decimal comma. */
    char *comma = strchr(self->digits, ',');
    if (comma != NULL) {
        *comma = '.';
    }
    return bytes_of(self->digits);
}

skm_bytes skm_parquet_column_spell(skm_parquet_column *column, skm_bytes number) {
    switch (column->values.type.kind) {
    case SKM_PARQUET_KIND_BOOLEAN:
        return bytes_of(number.data[0] != 0 ? "true" : "false");
    case SKM_PARQUET_KIND_REAL:
        return spell_real(column, number);
    default:
        return spell_integer(column, number);
    }
}
