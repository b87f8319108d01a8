/* Puts rows together from the entries of the chosen columns. */
#include <inttypes.h>
#include <stdlib.h>

#include "worker/input/formats/parquet/column.h"
#include "worker/input/formats/parquet/estimate.h"

/* Reading ahead takes at most this part of the memory. */
enum { READ_AHEAD_SHARE = 8 };

typedef struct reader {
    const skm_parquet *file;
    const skm_parquet_sink *sink;
    skm_parquet_budget budget;
    skm_parquet_column *columns; /* in the order of a row group's chunks */
    const skm_parquet_row_group *group;
    bool weighed; /* the row in hand has given its weight */
} reader;

static skm_status locate(const reader *self, const skm_parquet_column *column, skm_status status,
                         skm_error *error) {
    const skm_parquet_field *field = self->file->fields;
    for (const skm_parquet_column *next = self->columns; (next += 1 + field->has_key) <= column;) {
        field++;
    }
    skm_error_prefix(error, "row group %" PRIu64 ", column '%s', page %" PRIu64, self->group->number,
                     field->path, skm_max(column->pages.number, 1));
    return status;
}

static skm_status fail_rows(const reader *self, const skm_parquet_column *column, skm_error *error) {
    skm_error_set(error, SKM_ERROR_DATA, "its levels do not fit the row group's rows: the file is damaged");
    return locate(self, column, SKM_ERROR_DATA, error);
}

static inline skm_status take(const reader *self, skm_parquet_column *column, skm_bytes *text,
                              skm_error *error) {
    skm_status status = skm_parquet_column_take(column, text, error);
    return status == SKM_OK ? SKM_OK : locate(self, column, status, error);
}

static inline skm_status advance(const reader *self, skm_parquet_column *column, skm_error *error) {
    skm_status status = skm_parquet_column_advance(column, error);
    return status == SKM_OK ? SKM_OK : locate(self, column, status, error);
}

static inline skm_status give(reader *self, size_t field, skm_bytes text, skm_error *error) {
    const skm_parquet_sink *sink = self->sink;
    if (field >= (size_t)self->file->has_weight) {
        return sink->value(sink->context, field - self->file->has_weight, text, error);
    }
    /* A map may hold a key twice. */
    bool first = !self->weighed;
    self->weighed = true;
    return first ? sink->weight(sink->context, text, error) : SKM_OK;
}

/* Takes the key of the map's element that the values have reached. */
static skm_status match_key(const reader *self, const skm_parquet_field *field, skm_parquet_column *values,
                            bool *matches, skm_error *error) {
    skm_parquet_column *keys = values + 1;
    if (keys->ended || keys->repetition != values->repetition) {
        return fail_rows(self, keys, error);
    }
    skm_bytes key;
    SKM_TRY(take(self, keys, &key, error));
    *matches = skm_bytes_compare(key.data, key.size, field->key, field->key_size) == 0;
    return advance(self, keys, error);
}

/* Moves `elements`, the place within each list, to the entry in hand, and tells whether the path selects it.
 */
static bool select_entry(const skm_parquet_field *field, const skm_parquet_column *column,
                         uint64_t *elements) {
    size_t depth = field->values.type.repetition;
    bool selected = column->definition >= field->lists[depth].definition;
    for (size_t level = 1; level <= depth; level++) {
        elements[level] = level > column->repetition ? 0 : elements[level] + (level == column->repetition);
        uint64_t wanted = field->lists[level].element;
        selected &= wanted == SKM_PARQUET_EVERY_ELEMENT || wanted == elements[level];
    }
    return selected;
}

static skm_status read_lists(reader *self, size_t index, skm_parquet_column *column, skm_error *error) {
    const skm_parquet_field *field = &self->file->fields[index];
    uint64_t elements[SKM_PARQUET_LISTS_MAX + 1] = {0};
    bool key_matches = true;
    do {
        if (column->definition < field->lists[column->repetition].definition) {
            return fail_rows(self, column, error);
        }
        if (field->has_key && column->repetition <= field->keys.type.repetition) {
            SKM_TRY(match_key(self, field, column, &key_matches, error));
        }
        skm_bytes text;
        SKM_TRY(take(self, column, &text, error));
        if (select_entry(field, column, elements) && key_matches) {
            SKM_TRY(give(self, index, text, error));
        }
        SKM_TRY(advance(self, column, error));
    } while (column->repetition > 0);
    return SKM_OK;
}

static skm_status read_field(reader *self, size_t index, skm_parquet_column *column, skm_error *error) {
    if (column->ended || column->repetition > 0) {
        return fail_rows(self, column, error);
    }
    if (column->values.type.repetition > 0) {
        return read_lists(self, index, column, error);
    }
    skm_bytes text;
    SKM_TRY(take(self, column, &text, error));
    SKM_TRY(give(self, index, text, error));
    return advance(self, column, error);
}

static skm_status read_row(reader *self, uint64_t number, skm_error *error) {
    const skm_parquet *file = self->file;
    SKM_TRY(self->sink->begin_row(self->sink->context, number, error));
    self->weighed = !file->has_weight;
    skm_parquet_column *column = self->columns;
    for (size_t i = 0; i < file->field_count; i++) {
        SKM_TRY(read_field(self, i, column, error));
        if (!self->weighed) {
            SKM_TRY(give(self, 0, (skm_bytes){(const uint8_t *)"", 0}, error));
        }
        column += 1 + file->fields[i].has_key;
    }
    return self->sink->end_row(self->sink->context, error);
}

static void release_buffers(reader *self) {
    for (size_t i = 0; i < self->file->chunks_per_group; i++) {
        skm_parquet_column_release(&self->columns[i]);
    }
}

static skm_status read_row_group(reader *self, const skm_parquet_row_group *group, skm_error *error) {
    /* Buffers serve again, unless those of an earlier row group might get this one refused. */
    if (skm_parquet_row_group_memory(self->file, group) > self->budget.limit - self->budget.used) {
        release_buffers(self);
    }
    self->group = group;
    for (size_t i = 0; i < self->file->chunks_per_group; i++) {
        skm_status status = skm_parquet_column_begin(&self->columns[i], &group->chunks[i], error);
        if (status != SKM_OK) {
            return locate(self, &self->columns[i], status, error);
        }
    }
    for (uint64_t row = 1; row <= group->rows; row++) {
        SKM_TRY(read_row(self, group->rows_before + row, error));
    }
    for (size_t i = 0; i < self->file->chunks_per_group; i++) {
        if (!self->columns[i].ended) {
            return fail_rows(self, &self->columns[i], error);
        }
    }
    return SKM_OK;
}

static skm_status make_columns(reader *self, skm_parquet_input input, size_t read_size, skm_error *error) {
    const skm_parquet *file = self->file;
    void *columns;
    SKM_TRY(skm_parquet_budget_array(&self->budget, file->chunks_per_group, sizeof *self->columns, &columns,
                                     error));
    self->columns = columns;
    read_size = skm_min(read_size, self->budget.limit / READ_AHEAD_SHARE / file->chunks_per_group);
    skm_parquet_column *column = self->columns;
    for (const skm_parquet_field *field = file->fields; field < file->fields + file->field_count; field++) {
        skm_parquet_column_init(column++, field->values.type, input, read_size, &self->budget);
        if (field->has_key) {
            skm_parquet_column_init(column++, field->keys.type, input, read_size, &self->budget);
        }
    }
    return SKM_OK;
}

static void exchange_blocks(reader *self, skm_parquet_page_blocks *kept) {
    skm_parquet_page_blocks *own = &self->columns[self->file->has_weight].pages.blocks;
    if (kept != NULL) {
        if (skm_parquet_page_blocks_size(kept) > self->budget.limit - self->budget.used) {
            skm_parquet_page_blocks_free(kept);
        }
        skm_parquet_page_blocks given = *kept;
        self->budget.used += skm_parquet_page_blocks_size(&given) - skm_parquet_page_blocks_size(own);
        *kept = *own;
        *own = given;
    }
}

skm_status skm_parquet_read(const skm_parquet *file, skm_parquet_input input,
                            const skm_parquet_read_options *options, const skm_parquet_sink *sink,
                            skm_error *error) {
    reader self = {.file = file,
                   .sink = sink,
                   .budget = {.limit = options->memory_limit, .needed = options->memory_needed}};
    SKM_TRY(make_columns(&self, input, options->read_size > 0 ? options->read_size : SKM_PARQUET_READ_SIZE,
                         error));
    exchange_blocks(&self, options->kept_blocks);
    skm_status status = SKM_OK;
    for (size_t i = 0; i < file->row_group_count && status == SKM_OK; i++) {
        if (skm_parquet_in_range(&file->row_groups[i], options->begin, options->end)) {
            status = read_row_group(&self, &file->row_groups[i], error);
        }
    }
    exchange_blocks(&self, options->kept_blocks);
    release_buffers(&self);
    free(self.columns);
    return status;
}
