/* Gathers the paths to a record's strings, for the message if a field is missing. It looks into the objects
 * on a field's path, and into the first element of each array. Depths count from 0 outside the record. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_SUGGESTIONS_H
#define SKM_WORKER_INPUT_FORMATS_JSON_SUGGESTIONS_H

#include "worker/input/formats/json/tokens.h"
#include "worker/input/settings.h"

enum { SKM_SUGGESTIONS_DEPTH = 16 };

typedef struct skm_suggestions {
    size_t open;      /* the objects and arrays that it is looking into */
    size_t path_size; /* of the coming value's path; 0 if that value is of no interest */
    size_t list_size;
    bool list_cut;
    bool has_members;
    bool has_object;
    struct {
        uint16_t prefix; /* the bytes of `path` that lead to its members */
        bool within_array;
    } levels[SKM_SUGGESTIONS_DEPTH];
    char path[SKM_FIELD_MAX + 2];
    char list[320]; /* "a", "b[].c" */
} skm_suggestions;

static inline void skm_suggestions_begin_record(skm_suggestions *suggestions, skm_value_kind kind) {
    memset(suggestions, 0, offsetof(skm_suggestions, levels));
    suggestions->open = kind == SKM_VALUE_OBJECT;
}

/* Both are for the depth `open`, and the second only if `path_size` is not 0. */
void skm_suggestions_name(skm_suggestions *suggestions, skm_bytes name);
void skm_suggestions_value(skm_suggestions *suggestions, skm_value_kind kind, bool on_path);

#endif
