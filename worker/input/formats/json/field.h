/* Follows a field's path, such as a.b, through one record. A member whose own name holds the dots matches
 * too, and of members with the same name the last counts. Depths count from 0 outside the record. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_FIELD_H
#define SKM_WORKER_INPUT_FORMATS_JSON_FIELD_H

#include "worker/input/settings.h"

typedef enum skm_value_kind {
    SKM_VALUE_NONE,
    SKM_VALUE_STRING,
    SKM_VALUE_NULL,
    SKM_VALUE_NAN, /* pandas has it for a missing value */
    SKM_VALUE_NUMBER,
    SKM_VALUE_BOOLEAN,
    SKM_VALUE_ARRAY,
    SKM_VALUE_OBJECT
} skm_value_kind;

typedef struct skm_field {
    const char *path;
    size_t length;
    skm_value_kind record;
    skm_value_kind found;
    size_t found_depth;
    size_t open;                         /* the open objects that lie on the path */
    uint16_t rest_at[SKM_FIELD_MAX + 2]; /* for each, where in `path` its members' names start */
    size_t next_rest_at;                 /* the same for the coming value; 0 if it is off the path */
    /* For the message if the field is missing: the members that are strings, and so could be the field. */
    char names[320];
    size_t names_size;
    size_t next_name_size; /* of the name after those, which stays if its value is a string; or 0 */
    bool names_cut;
    bool has_members;
    bool has_object;
} skm_field;

/* Whether names at this depth are to be told. */
static inline bool skm_field_watches(const skm_field *field, size_t depth) {
    return depth == field->open && depth > 0;
}

/* A name of more than SKM_FIELD_MAX bytes may be cut after one more. */
void skm_field_name(skm_field *field, skm_bytes name);
/* Told of every value as it starts, the record first. Returns whether this is the field. */
bool skm_field_value(skm_field *field, size_t depth, skm_value_kind kind);
/* `depth` is that of the members of what closes. */
void skm_field_close(skm_field *field, size_t depth);

/* SKM_OK if the record's field is a string, null or NaN. */
skm_status skm_field_check(const skm_field *field, skm_error *error);

#endif
