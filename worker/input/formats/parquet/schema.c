#include "worker/input/formats/parquet/schema.h"

#include "worker/input/formats/parquet/format.h"

enum { ABSENT = -1, LOGICAL_INTEGER = 10, LOGICAL_NULL = 11 };

typedef struct meaning {
    skm_parquet_kind kind;
    const char *holds;
} meaning;

static const meaning text = {SKM_PARQUET_KIND_TEXT, NULL};
static const meaning list = {SKM_PARQUET_KIND_LIST, NULL};
static const meaning map = {SKM_PARQUET_KIND_MAP, NULL};
static const meaning signed_integer = {SKM_PARQUET_KIND_SIGNED, NULL};
static const meaning unsigned_integer = {SKM_PARQUET_KIND_UNSIGNED, NULL};
static const meaning boolean = {SKM_PARQUET_KIND_BOOLEAN, NULL};
static const meaning real = {SKM_PARQUET_KIND_REAL, "floating-point numbers"};
static const meaning half_real = {SKM_PARQUET_KIND_OTHER, "16-bit floating-point numbers"};
static const meaning decimal = {SKM_PARQUET_KIND_OTHER, "decimals"};
static const meaning date = {SKM_PARQUET_KIND_OTHER, "dates"};
static const meaning time_of_day = {SKM_PARQUET_KIND_OTHER, "times"};
static const meaning timestamp = {SKM_PARQUET_KIND_OTHER, "timestamps"};
static const meaning interval = {SKM_PARQUET_KIND_OTHER, "intervals"};
static const meaning bson = {SKM_PARQUET_KIND_OTHER, "BSON"};
static const meaning uuid = {SKM_PARQUET_KIND_OTHER, "UUIDs"};
static const meaning variant = {SKM_PARQUET_KIND_OTHER, "variants"};
static const meaning geometry = {SKM_PARQUET_KIND_OTHER, "geometries"};
static const meaning unknown = {SKM_PARQUET_KIND_OTHER, "values of an unknown type"};

/* By Type, by ConvertedType, and by the field of the union LogicalType. */
static const meaning *const physical_types[] = {&boolean, &signed_integer, &signed_integer, &timestamp,
                                                &real,    &real,           &text,           &text};
static const meaning *const converted_types[] = {[0] = &text,
                                                 [1] = &map,
                                                 [2] = &map,
                                                 [3] = &list,
                                                 [4] = &text,
                                                 [5] = &decimal,
                                                 [6] = &date,
                                                 [7] = &time_of_day,
                                                 [8] = &time_of_day,
                                                 [9] = &timestamp,
                                                 [10] = &timestamp,
                                                 [11] = &unsigned_integer,
                                                 [12] = &unsigned_integer,
                                                 [13] = &unsigned_integer,
                                                 [14] = &unsigned_integer,
                                                 [15] = &signed_integer,
                                                 [16] = &signed_integer,
                                                 [17] = &signed_integer,
                                                 [18] = &signed_integer,
                                                 [19] = &text,
                                                 [20] = &bson,
                                                 [21] = &interval};
static const meaning *const logical_types[] = {
    [1] = &text,  [2] = &map,         [3] = &list,      [4] = &text,      [5] = &decimal,
    [6] = &date,  [7] = &time_of_day, [8] = &timestamp, [12] = &text,     [13] = &bson,
    [14] = &uuid, [15] = &half_real,  [16] = &variant,  [17] = &geometry, [18] = &geometry};

static const uint32_t widths[] = {
    [SKM_PARQUET_BOOLEAN] = 1,   [SKM_PARQUET_INT32] = 4, [SKM_PARQUET_INT64] = 8,
    [SKM_PARQUET_INT96] = 12,    [SKM_PARQUET_FLOAT] = 4, [SKM_PARQUET_DOUBLE] = 8,
    [SKM_PARQUET_BYTE_ARRAY] = 0};

static const meaning *look_up(const meaning *const *table, size_t length, int number) {
    return number >= 0 && (size_t)number < length && table[number] != NULL ? table[number] : &unknown;
}

typedef struct element {
    skm_bytes name;
    int physical;
    int32_t length;
    int repetition;
    uint32_t child_count;
    const meaning *converted;
    const meaning *logical;
} element;

static const meaning *parse_integer_type(skm_thrift *in, skm_thrift_type type) {
    enum { IS_SIGNED = 2 };
    const meaning *found = &unknown;
    for (skm_thrift_field field = skm_thrift_enter(in, type); skm_thrift_next_field(in, &field);) {
        if (field.id == IS_SIGNED) {
            found = skm_thrift_bool(in, field.type) ? &signed_integer : &unsigned_integer;
        } else {
            skm_thrift_skip(in, field.type);
        }
    }
    return found;
}

/* A column that is always null has no meaning beyond its physical type. */
static const meaning *parse_logical_type(skm_thrift *in, skm_thrift_type type) {
    const meaning *found = NULL;
    for (skm_thrift_field field = skm_thrift_enter(in, type); skm_thrift_next_field(in, &field);) {
        if (field.id == LOGICAL_INTEGER) {
            found = parse_integer_type(in, field.type);
        } else {
            found =
                field.id == LOGICAL_NULL ? NULL : look_up(logical_types, SKM_LENGTH(logical_types), field.id);
            skm_thrift_skip(in, field.type);
        }
    }
    return found;
}

static element parse_element(skm_thrift *in) {
    enum { TYPE = 1, TYPE_LENGTH, REPETITION_TYPE, NAME, NUM_CHILDREN, CONVERTED_TYPE, LOGICAL_TYPE = 10 };
    element found = {.name = {in->rest.data, 0}, .physical = ABSENT, .repetition = ABSENT};
    for (skm_thrift_field field = {0}; skm_thrift_next_field(in, &field);) {
        switch (field.id) {
        case TYPE:
            found.physical = skm_thrift_i32(in, field.type);
            break;
        case TYPE_LENGTH:
            found.length = skm_thrift_i32(in, field.type);
            break;
        case REPETITION_TYPE:
            found.repetition = skm_thrift_i32(in, field.type);
            break;
        case NAME:
            found.name = skm_thrift_binary(in, field.type);
            break;
        case NUM_CHILDREN:
            found.child_count = skm_thrift_size32(in, field.type);
            break;
        case CONVERTED_TYPE:
            found.converted =
                look_up(converted_types, SKM_LENGTH(converted_types), skm_thrift_i32(in, field.type));
            break;
        case LOGICAL_TYPE:
            found.logical = parse_logical_type(in, field.type);
            break;
        default:
            skm_thrift_skip(in, field.type);
        }
    }
    return found;
}

static const meaning *annotation_of(const element *from) {
    return from->logical != NULL ? from->logical : from->converted;
}

static void describe_leaf(const element *from, skm_parquet_node *node) {
    const meaning *stored = look_up(physical_types, SKM_LENGTH(physical_types), from->physical);
    const meaning *meant = annotation_of(from) != NULL ? annotation_of(from) : stored;
    bool fits = meant == stored || meant->kind == SKM_PARQUET_KIND_OTHER ||
                (meant == &unsigned_integer && stored == &signed_integer);
    if (from->physical == SKM_PARQUET_FIXED_LEN_BYTE_ARRAY) {
        fits = fits && from->length > 0;
        node->type.width = (uint32_t)from->length;
    } else if (stored != &unknown) {
        node->type.width = widths[from->physical];
    }
    node->type.physical = from->physical;
    node->type.kind = (fits ? meant : &unknown)->kind;
    node->holds = (fits ? meant : &unknown)->holds;
}

static void describe_group(const element *from, skm_parquet_node *node) {
    const meaning *meant = annotation_of(from);
    if (meant == &list || meant == &map || meant == &variant) {
        node->type.kind = meant->kind;
        node->holds = meant->holds;
    }
}

typedef struct parser {
    skm_thrift in;
    skm_parquet_schema *schema;
    size_t used;
} parser;

static skm_status fail_invalid(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "its schema is damaged");
}

static skm_status parse_node(parser *self, const skm_parquet_node *parent, int depth, skm_error *error) {
    if (depth > SKM_PARQUET_DEPTH_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "its schema is more than %d levels deep",
                        SKM_PARQUET_DEPTH_MAX);
    }
    element from = parse_element(&self->in);
    bool has_repetition = from.repetition >= SKM_PARQUET_REQUIRED && from.repetition <= SKM_PARQUET_REPEATED;
    if (self->in.fault != SKM_THRIFT_NO_FAULT || self->used == self->schema->node_count ||
        (parent != NULL && !has_repetition)) {
        return fail_invalid(error);
    }
    size_t place = self->used++;
    skm_parquet_node *node = &self->schema->nodes[place];
    *node = (skm_parquet_node){.name = from.name, .child_count = from.child_count};
    if (parent != NULL) {
        node->repeated = from.repetition == SKM_PARQUET_REPEATED;
        node->type.repetition = parent->type.repetition + node->repeated;
        node->type.definition = parent->type.definition + (from.repetition != SKM_PARQUET_REQUIRED);
        if (from.child_count == 0 && from.physical != ABSENT) {
            describe_leaf(&from, node);
            node->column = (uint32_t)self->schema->column_count++;
        } else {
            describe_group(&from, node);
        }
    }
    for (uint32_t i = 0; i < from.child_count; i++) {
        SKM_TRY(parse_node(self, node, depth + 1, error));
    }
    node->descendants = (uint32_t)(self->used - place - 1);
    return SKM_OK;
}

skm_status skm_parquet_schema_parse(skm_thrift in, skm_parquet_budget *budget, skm_parquet_schema *schema,
                                    skm_error *error) {
    *schema = (skm_parquet_schema){.node_count = skm_thrift_structures(&in, SKM_THRIFT_LIST)};
    void *nodes;
    SKM_TRY(skm_parquet_budget_array(budget, schema->node_count, sizeof *schema->nodes, &nodes, error));
    schema->nodes = nodes;
    parser self = {in, schema, 0};
    SKM_TRY(parse_node(&self, NULL, 0, error));
    return self.used == schema->node_count ? SKM_OK : fail_invalid(error);
}
