#include "worker/input/formats/json/selection.h"

#include <stdio.h>
#include <stdlib.h>

#include "worker/input/formats/record.h"

uint64_t skm_selection_memory(const Skm__ReadOptions *options) {
    return skm_record_text_count(options) * (sizeof(skm_field) + sizeof(skm_held_text));
}

skm_status skm_selection_init(skm_selection *selection, const Skm__ReadOptions *options, skm_tmp_folder tmp,
                              skm_error *error) {
    size_t count = skm_record_text_count(options);
    *selection = (skm_selection){.fields = malloc(count * sizeof(skm_field)),
                                 .texts = malloc(count * sizeof(skm_held_text))};
    if (selection->fields == NULL || selection->texts == NULL) {
        return skm_fail_memory(error);
    }
    selection->count = count;
    skm_field_use use = options->n_fields != 0 ? SKM_FIELD_SCALARS : SKM_FIELD_STRINGS;
    for (size_t i = 0; i < count; i++) {
        skm_held_init(&selection->texts[i], tmp, "a long JSON record");
        skm_field_init(&selection->fields[i], skm_record_text_name(options, i),
                       i < skm_read_options_field_count(options) ? use
                       : skm_record_text_is_id(options, i)       ? SKM_FIELD_ID
                                                                 : SKM_FIELD_WEIGHT,
                       &selection->texts[i]);
    }
    return SKM_OK;
}

void skm_selection_release(skm_selection *selection) {
    for (size_t i = 0; i < selection->count; i++) {
        skm_held_clear(&selection->texts[i]);
    }
    free(selection->fields);
    free(selection->texts);
    *selection = (skm_selection){0};
}

void skm_selection_begin_record(skm_selection *selection, skm_value_kind kind) {
    selection->record = kind;
    selection->deepest = kind == SKM_VALUE_OBJECT;
    selection->unsettled = selection->count;
    selection->taker_count = 0;
    for (skm_field *field = selection->fields, *end = field + selection->count; field < end; field++) {
        skm_field_begin_record(field, kind);
    }
    skm_suggestions_begin_record(&selection->suggestions, kind);
}

void skm_selection_name(skm_selection *selection, size_t depth, skm_bytes name) {
    for (skm_field *field = selection->fields, *end = field + selection->count; field < end; field++) {
        if (field->open == depth) {
            skm_field_name(field, name);
        }
    }
    if (selection->suggestions.open == depth && (selection->unsettled != 0 || depth > 1)) {
        skm_suggestions_name(&selection->suggestions, name);
    }
}

static bool offer_value(skm_selection *self, skm_field *field, skm_value_kind kind) {
    self->unsettled += skm_field_is_good(field);
    skm_field_match match = skm_field_value(field, kind);
    self->unsettled -= skm_field_is_good(field);
    self->deepest = skm_max(self->deepest, field->open);
    if (match == SKM_FIELD_TAKEN) {
        self->takers[self->taker_count++] = field->text;
    }
    return match != SKM_FIELD_OFF_PATH;
}

void skm_selection_value(skm_selection *selection, size_t depth, skm_value_kind kind) {
    bool on_path = false;
    for (skm_field *field = selection->fields, *end = field + selection->count; field < end; field++) {
        if (field->open == depth && skm_field_expects_value(field)) {
            on_path |= offer_value(selection, field, kind);
        }
    }
    if (selection->suggestions.path_size != 0) {
        skm_suggestions_value(&selection->suggestions, kind, on_path);
        selection->deepest = skm_max(selection->deepest, selection->suggestions.open);
    }
}

void skm_selection_close(skm_selection *selection, size_t depth) {
    for (skm_field *field = selection->fields, *end = field + selection->count; field < end; field++) {
        field->open -= field->open == depth;
    }
    selection->suggestions.open -= selection->suggestions.open == depth;
    selection->suggestions.path_size = 0;
    selection->deepest--;
}

static const char *const kinds[] = {
    [SKM_VALUE_STRING] = "a string",   [SKM_VALUE_NULL] = "null",      [SKM_VALUE_NUMBER] = "a number",
    [SKM_VALUE_BOOLEAN] = "a boolean", [SKM_VALUE_ARRAY] = "an array", [SKM_VALUE_OBJECT] = "an object",
    [SKM_VALUE_NAN] = "a number",
};

static void explain_wrong_kind(const skm_field *field, const skm_suggestions *known, skm_error *cause) {
    skm_value_kind wrong = field->outcome.wrong;
    if (field->use == SKM_FIELD_WEIGHT) {
        skm_error_set(cause, SKM_ERROR_DATA, "the weight \"%s\" is %s, not a number", field->name,
                      kinds[wrong]);
        return;
    }
    if (field->use == SKM_FIELD_ID) {
        skm_error_set(cause, SKM_ERROR_DATA, "the id \"%s\" is %s, not a string or a number", field->name,
                      kinds[wrong]);
        return;
    }
    bool strings = field->use == SKM_FIELD_STRINGS;
    bool lists = (wrong == SKM_VALUE_ARRAY || wrong == SKM_VALUE_OBJECT) && known->list_size != 0;
    skm_error_set(
        cause, SKM_ERROR_DATA,
        "the field \"%s\" %s %s%s; --fields takes strings, numbers, booleans and arrays of these%s%.*s",
        field->name, strings ? "is" : "holds", kinds[wrong], strings ? ", not a string" : "",
        lists ? "; the record has strings at " : "", lists ? (int)known->list_size : 0, known->list);
}

static void explain_missing(const skm_field *field, const skm_suggestions *known, skm_error *cause) {
    skm_field_path path;
    skm_error invalid = {0};
    const char *advice = known->has_object ? "; --field a.b reaches inside an object" : "";
    const char *joint = "";
    if (strchr(field->name, '[') != NULL && skm_field_path_parse(field->name, &path, &invalid) != SKM_OK) {
        joint = "; ";
        advice = invalid.message;
    }
    if (field->use == SKM_FIELD_WEIGHT || field->use == SKM_FIELD_ID) {
        skm_error_set(cause, SKM_ERROR_DATA, "the record has no field \"%s\", which %s names", field->name,
                      field->use == SKM_FIELD_ID ? "--id-field" : "--weight-field");
    } else if (known->list_size == 0) {
        skm_error_set(cause, SKM_ERROR_DATA, "the record has no field \"%s\", nor any other%s%s%s",
                      field->name, known->has_members ? " that is a string" : "", joint, advice);
    } else {
        skm_error_set(cause, SKM_ERROR_DATA,
                      "the record has no field \"%s\"; %s can name one that it has: %.*s%s%s%s", field->name,
                      field->use == SKM_FIELD_STRINGS ? "--field" : "--fields", (int)known->list_size,
                      known->list, known->list_cut ? " and more" : "", joint, advice);
    }
}

void skm_selection_explain(const skm_selection *selection, skm_error *cause) {
    const skm_field *field = selection->fields;
    while (skm_field_is_good(field)) {
        field++;
    }
    if (selection->record != SKM_VALUE_OBJECT) {
        skm_error_set(cause, SKM_ERROR_DATA, "the record is %s, not a JSON object", kinds[selection->record]);
    } else if (field->outcome.found) {
        explain_wrong_kind(field, &selection->suggestions, cause);
    } else {
        explain_missing(field, &selection->suggestions, cause);
    }
}
