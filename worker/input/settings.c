#include "worker/input/settings.h"

#include "proto/key_options.h"
#include "worker/input/codecs/transcoder.h"

const char *skm_read_options_field(const Skm__ReadOptions *options) {
    return options->field[0] != '\0' ? options->field : "text";
}

bool skm_read_options_allow_json(const Skm__ReadOptions *options) {
    return options->input != SKM_INPUT_TEXT && options->weights == SKM_WEIGHTS_NONE;
}

static skm_status check_format(const Skm__ReadOptions *options, skm_error *error) {
    bool has_field = options->field[0] != '\0';
    if (strlen(options->field) > SKM_FIELD_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--field is longer than %d bytes", SKM_FIELD_MAX);
    }
    if (has_field && options->input == SKM_INPUT_TEXT) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--field is for JSON Lines, not for --input text");
    }
    if (options->weights != SKM_WEIGHTS_NONE && (has_field || options->input == SKM_INPUT_JSONL)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--weighted reads lines of text, so it cannot go with --field or --input jsonl");
    }
    return SKM_OK;
}

skm_status skm_read_options_check(const Skm__ReadOptions *options, skm_splitter_options *out,
                                  skm_error *error) {
    if (options == NULL || options->weights > SKM_WEIGHTS_REAL || options->input > SKM_INPUT_JSONL) {
        return skm_fail(error, SKM_ERROR_DATA, "the input options are missing or out of range");
    }
    if (options->max_key == 0 || options->max_key > SKM_MAX_KEY_LIMIT) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--max-key must be from 1 to 1G");
    }
    SKM_TRY(check_format(options, error));
    if (options->encoding[0] != '\0') {
        SKM_TRY(skm_encoding_check(options->encoding, error));
    }
    *out = (skm_splitter_options){.weights = (skm_weights)options->weights, .max_key = options->max_key};
    SKM_TRY(skm_key_options_decode(options->keys, &out->keys, error));
    return skm_key_options_check(&out->keys, error);
}
