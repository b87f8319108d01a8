/* The fields that a job picks from each record, the weight last. The scanner tells it of the names and values
 * down to the depth `deepest`. Depths count from 0 outside the record. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_SELECTION_H
#define SKM_WORKER_INPUT_FORMATS_JSON_SELECTION_H

#include "worker/input/formats/json/field.h"
#include "worker/input/formats/json/suggestions.h"

typedef struct skm_selection {
    size_t deepest;
    size_t unsettled; /* the fields that are not good so far */
    skm_value_kind record;
    size_t count;
    skm_field *fields;
    skm_held_text *texts; /* one for each field */
    size_t taker_count;
    skm_held_text *takers[SKM_RECORD_TEXTS_MAX]; /* where the text of the value in hand belongs */
    skm_suggestions suggestions;
} skm_selection;

uint64_t skm_selection_memory(const Skm__ReadOptions *options);
/* Borrows the options' names. Release it even after a failure. */
skm_status skm_selection_init(skm_selection *selection, const Skm__ReadOptions *options, skm_tmp_folder tmp,
                              skm_error *error);
void skm_selection_release(skm_selection *selection);

void skm_selection_begin_record(skm_selection *selection, skm_value_kind kind);
void skm_selection_name(skm_selection *selection, size_t depth, skm_bytes name);
/* Told of a value as it starts. Adds to `takers`, which the scanner empties when the value ends. */
void skm_selection_value(skm_selection *selection, size_t depth, skm_value_kind kind);
/* `depth` is that of the members or elements of what closes. */
void skm_selection_close(skm_selection *selection, size_t depth);

static inline bool skm_selection_is_good(const skm_selection *selection) {
    return selection->unsettled == 0;
}
/* Why it is not. */
void skm_selection_explain(const skm_selection *selection, skm_error *cause);

#endif
