#include "worker/input/formats/json/field.h"

static bool can_be_typed(skm_bytes path_end, size_t path_size) {
    bool control = false;
    for (size_t i = 0; i < path_end.size; i++) {
        control |= path_end.data[i] < ' ';
    }
    return !control && path_size > 0 && path_size <= SKM_FIELD_MAX;
}

static void propose_name(skm_field *field, size_t prefix, skm_bytes name) {
    size_t comma = field->names_size == 0 ? 0 : 2;
    field->has_members = true;
    field->next_name_size = can_be_typed(name, prefix + name.size) ? comma + prefix + name.size + 2 : 0;
    if (field->next_name_size == 0 || field->next_name_size > sizeof field->names - field->names_size) {
        return;
    }
    char *to = mempcpy(field->names + field->names_size, ", ", comma);
    *to++ = '"';
    to = mempcpy(to, field->path, prefix);
    to = mempcpy(to, name.data, name.size);
    *to = '"';
}

static void settle_name(skm_field *field, skm_value_kind kind) {
    size_t size = field->next_name_size;
    field->next_name_size = 0;
    field->has_object |= size != 0 && kind == SKM_VALUE_OBJECT;
    if (kind == SKM_VALUE_STRING) {
        bool fits = size <= sizeof field->names - field->names_size;
        field->names_size += fits ? size : 0;
        field->names_cut |= !fits;
    }
}

void skm_field_name(skm_field *field, skm_bytes name) {
    size_t at = field->rest_at[field->open - 1];
    size_t end = at + name.size;
    bool on_path = end <= field->length && (field->path[end] == '.' || end == field->length) &&
                   memcmp(field->path + at, name.data, name.size) == 0;
    field->next_rest_at = on_path ? end + 1 : 0;
    propose_name(field, at, name);
}

static void begin_record(skm_field *field, skm_value_kind kind) {
    field->record = kind;
    field->found = SKM_VALUE_NONE;
    field->open = kind == SKM_VALUE_OBJECT;
    field->rest_at[0] = 0;
    field->names_size = 0;
    field->next_name_size = 0;
    field->names_cut = false;
    field->has_members = false;
    field->has_object = false;
}

bool skm_field_value(skm_field *field, size_t depth, skm_value_kind kind) {
    size_t rest_at = field->next_rest_at;
    field->next_rest_at = 0;
    if (depth == 0) {
        begin_record(field, kind);
        return false;
    }
    settle_name(field, kind);
    if (rest_at > field->length) {
        field->found = kind;
        field->found_depth = depth;
        return true;
    }
    if (rest_at != 0 && field->found_depth > depth) {
        field->found = SKM_VALUE_NONE; /* this replaces the object that held it */
    }
    if (rest_at != 0 && kind == SKM_VALUE_OBJECT) {
        field->rest_at[field->open++] = (uint16_t)rest_at;
    }
    return false;
}

void skm_field_close(skm_field *field, size_t depth) {
    field->open -= skm_field_watches(field, depth);
}

skm_status skm_field_check(const skm_field *field, skm_error *error) {
    static const char *const kinds[] = {
        [SKM_VALUE_STRING] = "a string",   [SKM_VALUE_NULL] = "null",      [SKM_VALUE_NUMBER] = "a number",
        [SKM_VALUE_BOOLEAN] = "a boolean", [SKM_VALUE_ARRAY] = "an array", [SKM_VALUE_OBJECT] = "an object",
        [SKM_VALUE_NAN] = "a number",
    };
    if (field->record != SKM_VALUE_OBJECT) {
        return skm_fail(error, SKM_ERROR_DATA, "the record is %s, not a JSON object", kinds[field->record]);
    }
    if (field->found == SKM_VALUE_STRING || field->found == SKM_VALUE_NULL || field->found == SKM_VALUE_NAN) {
        return SKM_OK;
    }
    if (field->found != SKM_VALUE_NONE) {
        return skm_fail(error, SKM_ERROR_DATA, "the field \"%s\" is %s, not a string", field->path,
                        kinds[field->found]);
    }
    const char *nesting = field->has_object ? "; --field a.b reaches inside an object" : "";
    if (field->names_size == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the record has no field \"%s\", nor any other%s%s",
                        field->path, field->has_members ? " that is a string" : "", nesting);
    }
    return skm_fail(error, SKM_ERROR_DATA,
                    "the record has no field \"%s\"; --field can name one that it has: %.*s%s%s", field->path,
                    (int)field->names_size, field->names, field->names_cut ? " and more" : "", nesting);
}
