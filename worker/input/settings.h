/* The numbers in input.proto, and the check of ReadOptions. */
#ifndef SKM_WORKER_INPUT_SETTINGS_H
#define SKM_WORKER_INPUT_SETTINGS_H

#include "core/text/splitter.h"
#include "input.pb-c.h"

typedef enum skm_input_choice {
    SKM_INPUT_AUTO = 0,
    SKM_INPUT_TEXT = 1,
    SKM_INPUT_JSONL = 2
} skm_input_choice;

typedef enum skm_format {
    SKM_FORMAT_TEXT = 0,
    SKM_FORMAT_JSON_LINES = 1,
    SKM_FORMAT_JSON_DOCUMENT = 2 /* records that span lines, or lie in an array */
} skm_format;

enum { SKM_FIELD_MAX = 255 };

/* Refuses options that are out of range or contradict each other. Leaves `reject` for the caller to set. */
skm_status skm_read_options_check(const Skm__ReadOptions *options, skm_splitter_options *out,
                                  skm_error *error);

const char *skm_read_options_field(const Skm__ReadOptions *options);
bool skm_read_options_allow_json(const Skm__ReadOptions *options);

#endif
