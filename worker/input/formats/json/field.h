/* Follows one field's path through a record, and judges the values at its end. Of members with the same name
 * the last counts. Depths count from 0 outside the record. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_FIELD_H
#define SKM_WORKER_INPUT_FORMATS_JSON_FIELD_H

#include "worker/input/formats/field_path.h"
#include "worker/input/formats/held_text.h"
#include "worker/input/formats/json/tokens.h"
#include "worker/input/settings.h"

typedef enum skm_field_use {
    SKM_FIELD_STRINGS, /* --field */
    SKM_FIELD_SCALARS, /* --fields: also numbers, booleans, and arrays of these */
    SKM_FIELD_WEIGHT,
    SKM_FIELD_ID
} skm_field_use;

typedef struct skm_field_outcome {
    bool found;     /* the path has reached its end, or an array that it may find nothing in */
    bool has_value; /* it has reached its end */
    bool is_one_number;
    skm_value_kind wrong; /* of the first value that is not taken */
} skm_field_outcome;

/* An open object or array that lies on the path. */
typedef struct skm_field_level {
    uint8_t step; /* which its members or elements must match */
    bool is_array;
    bool named_in_full; /* a member has had all the rest of the path as its name, and so wins */
    skm_field_outcome before;
    uint64_t text_before;
    uint64_t index; /* of the coming element */
} skm_field_level;

typedef struct skm_field {
    size_t open;      /* levels */
    size_t next_step; /* for the value of the member just named; 0 if that is off the path */
    skm_field_outcome outcome;
    skm_field_use use;
    skm_held_text *text; /* its values so far, with an LF between each two */
    const char *name;
    size_t length;
    uint8_t step_after[SKM_FIELD_MAX +
                       1]; /* for each place in `name`, the step after one that ends there, or 0 */
    skm_field_path path;
    skm_field_level levels[SKM_FIELD_STEPS_MAX + 1];
} skm_field;

/* Borrows both pointers. `name` has at most SKM_FIELD_MAX bytes. */
void skm_field_init(skm_field *field, const char *name, skm_field_use use, skm_held_text *text);

static inline void skm_field_begin_record(skm_field *field, skm_value_kind kind) {
    field->outcome = (skm_field_outcome){0};
    field->open = kind == SKM_VALUE_OBJECT;
    field->levels[0].named_in_full = false;
    field->next_step = 0;
    skm_held_clear(field->text);
}

/* The next two are for names and values at the depth `open`. A name of more than SKM_FIELD_MAX bytes may be
 * cut after one more. */
static inline void skm_field_name(skm_field *field, skm_bytes name) {
    const uint8_t *rest = field->path.steps[field->levels[field->open - 1].step].text.data;
    size_t end = (size_t)(rest - (const uint8_t *)field->name) + name.size;
    bool on_path =
        end <= field->length && field->step_after[end] != 0 && memcmp(rest, name.data, name.size) == 0;
    field->next_step = on_path ? field->step_after[end] : 0;
}

typedef enum skm_field_match {
    SKM_FIELD_OFF_PATH,
    SKM_FIELD_ON_PATH,
    SKM_FIELD_TAKEN /* the caller adds the value's text */
} skm_field_match;

skm_field_match skm_field_value(skm_field *field, skm_value_kind kind);

/* Whether skm_field_value could say anything but SKM_FIELD_OFF_PATH. */
static inline bool skm_field_expects_value(const skm_field *field) {
    return field->next_step != 0 || field->levels[field->open - 1].is_array;
}

static inline bool skm_field_is_good(const skm_field *field) {
    return field->outcome.found && field->outcome.wrong == SKM_VALUE_NONE;
}

#endif
