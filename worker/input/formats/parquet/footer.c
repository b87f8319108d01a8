#include "worker/input/formats/parquet/footer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "worker/input/formats/parquet/chunk_metadata.h"

enum { TAIL_SIZE = sizeof(uint32_t) + SKM_PARQUET_MAGIC_SIZE };

typedef struct parser {
    skm_parquet *file;
    skm_parquet_budget budget;
    skm_parquet_block footer;
    uint64_t footer_offset;
    skm_parquet_schema schema;
    skm_parquet_chunk_metadata *columns; /* of the row group in hand */
    uint64_t rows;
} parser;

static skm_status fail_damaged(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "the Parquet footer is damaged");
}

static skm_status read_footer(parser *self, skm_parquet_input input, skm_error *error) {
    uint8_t tail[TAIL_SIZE] = {0};
    if (input.size >= SKM_PARQUET_MAGIC_SIZE + TAIL_SIZE) {
        SKM_TRY(input.read_at(input.context, input.size - TAIL_SIZE, tail, TAIL_SIZE, error));
    }
    const uint8_t *magic = tail + sizeof(uint32_t);
    if (memcmp(magic, SKM_PARQUET_ENCRYPTED_MAGIC, SKM_PARQUET_MAGIC_SIZE) == 0) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "the Parquet file is encrypted, and cannot be read");
    }
    if (memcmp(magic, SKM_PARQUET_MAGIC, SKM_PARQUET_MAGIC_SIZE) != 0) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "there is no Parquet footer at its end: it is cut short, or is not Parquet");
    }
    uint32_t size = skm_load32(tail);
    if (size == 0 || size > input.size - TAIL_SIZE - SKM_PARQUET_MAGIC_SIZE) {
        return fail_damaged(error);
    }
    self->footer_offset = input.size - TAIL_SIZE - size;
    SKM_TRY(skm_parquet_block_grow(&self->footer, size, &self->budget, error));
    return input.read_at(input.context, self->footer_offset, self->footer.data, size, error);
}

/* FileMetaData's fields may come in any order, but the schema is needed first. */
typedef struct sections {
    skm_thrift schema;
    skm_thrift row_groups;
    uint64_t rows;
} sections;

static skm_status find_sections(const parser *self, sections *found, skm_error *error) {
    enum { SCHEMA = 2, NUM_ROWS, ROW_GROUPS };
    skm_thrift in = {.rest = {self->footer.data, self->footer.capacity}};
    *found = (sections){0};
    for (skm_thrift_field field = {0}; skm_thrift_next_field(&in, &field);) {
        if (field.id == NUM_ROWS) {
            found->rows = (uint64_t)skm_thrift_i64(&in, field.type);
            continue;
        }
        if (field.id == SCHEMA && field.type == SKM_THRIFT_LIST) {
            found->schema = in;
        } else if (field.id == ROW_GROUPS && field.type == SKM_THRIFT_LIST) {
            found->row_groups = in;
        }
        skm_thrift_skip(&in, field.type);
    }
    bool whole =
        in.fault == SKM_THRIFT_NO_FAULT && found->schema.rest.size > 0 && found->row_groups.rest.size > 0;
    return whole ? SKM_OK : fail_damaged(error);
}

static skm_status resolve_fields(parser *self, const skm_parquet_options *options, skm_error *error) {
    skm_parquet *file = self->file;
    file->has_weight = options->weight != NULL;
    file->field_count = file->has_weight + options->field_count;
    void *fields;
    SKM_TRY(skm_parquet_budget_array(&self->budget, file->field_count, sizeof *file->fields, &fields, error));
    file->fields = fields;
    for (size_t i = 0; i < file->field_count; i++) {
        bool weight = file->has_weight && i == 0;
        const char *path = weight ? options->weight : options->fields[i - file->has_weight];
        SKM_TRY(skm_parquet_resolve(&self->schema, path, weight, &file->fields[i], error));
        file->chunks_per_group += 1 + file->fields[i].has_key;
    }
    return SKM_OK;
}

/* Fills self->columns, and returns false if the row group is damaged. */
static bool parse_row_group(parser *self, skm_thrift *in, skm_parquet_row_group *group) {
    enum { COLUMNS = 1, NUM_ROWS = 3 };
    size_t count = 0;
    int64_t rows = -1;
    for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
        if (field.id == COLUMNS) {
            count = skm_thrift_structures(in, field.type);
            if (count > self->schema.column_count) {
                return false;
            }
            for (size_t i = 0; i < count; i++) {
                self->columns[i] = skm_parquet_chunk_metadata_parse(in);
                uint64_t offset = skm_parquet_chunk_offset(&self->columns[i]);
                group->first_byte = offset > 0 ? skm_min(group->first_byte, offset) : group->first_byte;
            }
        } else if (field.id == NUM_ROWS) {
            rows = skm_thrift_i64(in, field.type);
        } else {
            skm_thrift_skip(in, field.type);
        }
    }
    group->rows = (uint64_t)rows;
    return in->fault == SKM_THRIFT_NO_FAULT && group->rows <= INT64_MAX - self->rows &&
           (rows == 0 || count == self->schema.column_count);
}

static skm_status keep_chunk(const parser *self, const skm_parquet_row_group *group,
                             const skm_parquet_field *field, const skm_parquet_column_choice *choice,
                             skm_parquet_chunk *chunk, skm_error *error) {
    skm_status status = skm_parquet_chunk_check(&self->columns[choice->column], &choice->type, group->rows,
                                                self->footer_offset, chunk, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "row group %" PRIu64 ", column '%s'", group->number, field->path);
    }
    return status;
}

static skm_status keep_row_group(parser *self, skm_parquet_row_group group, skm_error *error) {
    skm_parquet *file = self->file;
    skm_parquet_chunk *chunk = file->chunks + file->row_group_count * file->chunks_per_group;
    group.chunks = chunk;
    for (const skm_parquet_field *field = file->fields; field < file->fields + file->field_count; field++) {
        SKM_TRY(keep_chunk(self, &group, field, &field->values, chunk++, error));
        if (field->has_key) {
            SKM_TRY(keep_chunk(self, &group, field, &field->keys, chunk++, error));
        }
    }
    file->row_groups[file->row_group_count++] = group;
    self->rows += group.rows;
    return SKM_OK;
}

static skm_status parse_row_groups(parser *self, skm_thrift in, skm_error *error) {
    skm_parquet *file = self->file;
    size_t count = skm_thrift_structures(&in, SKM_THRIFT_LIST);
    void *array;
    SKM_TRY(skm_parquet_budget_array(&self->budget, self->schema.column_count, sizeof *self->columns, &array,
                                     error));
    self->columns = array;
    SKM_TRY(skm_parquet_budget_array(&self->budget, count, sizeof *file->row_groups, &array, error));
    file->row_groups = array;
    size_t chunks_size = file->chunks_per_group * sizeof *file->chunks;
    SKM_TRY(skm_parquet_budget_array(&self->budget, count, chunks_size, &array, error));
    file->chunks = array;
    file->memory = sizeof *file + file->field_count * sizeof *file->fields +
                   count * (sizeof *file->row_groups + chunks_size);
    for (size_t i = 0; i < count; i++) {
        skm_parquet_row_group group = {.number = i + 1, .first_byte = UINT64_MAX, .rows_before = self->rows};
        if (!parse_row_group(self, &in, &group)) {
            return fail_damaged(error);
        }
        if (group.rows > 0) {
            SKM_TRY(keep_row_group(self, group, error));
        }
    }
    return in.fault == SKM_THRIFT_NO_FAULT ? SKM_OK : fail_damaged(error);
}

static skm_status parse_footer(parser *self, skm_parquet_input input, const skm_parquet_options *options,
                               skm_error *error) {
    sections found;
    SKM_TRY(read_footer(self, input, error));
    SKM_TRY(find_sections(self, &found, error));
    SKM_TRY(skm_parquet_schema_parse(found.schema, &self->budget, &self->schema, error));
    SKM_TRY(resolve_fields(self, options, error));
    SKM_TRY(parse_row_groups(self, found.row_groups, error));
    /* Some early writers left the total at 0. */
    return found.rows == self->rows || found.rows == 0 ? SKM_OK : fail_damaged(error);
}

skm_status skm_parquet_open(skm_parquet_input input, const skm_parquet_options *options, skm_parquet **out,
                            skm_error *error) {
    if (options->field_count == 0 || options->field_count > SKM_PARQUET_FIELDS_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "from 1 to %d fields can be read", SKM_PARQUET_FIELDS_MAX);
    }
    parser self = {.file = calloc(1, sizeof(skm_parquet)),
                   .budget = {.limit = options->memory_limit, .needed = options->memory_needed}};
    if (self.file == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = parse_footer(&self, input, options, error);
    self.file->opening_memory = self.budget.used;
    if (status == SKM_ERROR_LIMIT) {
        skm_error_prefix(error, "the Parquet footer");
    }
    if (status != SKM_OK) {
        skm_parquet_destroy(&self.file);
    }
    free(self.footer.data);
    free(self.schema.nodes);
    free(self.columns);
    *out = self.file;
    return status;
}

void skm_parquet_destroy(skm_parquet **file) {
    if (*file != NULL) {
        free((*file)->fields);
        free((*file)->row_groups);
        free((*file)->chunks);
        free(*file);
        *file = NULL;
    }
}

bool skm_parquet_field_is_single(const skm_parquet *file, size_t field) {
    return file->fields[file->has_weight + field].values.type.repetition == 0;
}

bool skm_parquet_field_is_numeric(const skm_parquet *file, size_t field) {
    skm_parquet_kind kind = file->fields[file->has_weight + field].values.type.kind;
    return kind == SKM_PARQUET_KIND_SIGNED || kind == SKM_PARQUET_KIND_UNSIGNED;
}
