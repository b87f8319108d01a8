#include "proto/key_options.h"

enum { LATER_OPTIONS_MARK = 0x100 }; /* see keys.proto */

static uint32_t marked_split(const skm_key_options *options) {
    bool later = options->ngram_from != 0 || options->markers || options->document != SKM_DOCUMENTS_NONE;
    return options->split | (later ? LATER_OPTIONS_MARK : 0);
}

Skm__KeyOptions skm_key_options_encode(const skm_key_options *options) {
    Skm__KeyOptions message = SKM__KEY_OPTIONS__INIT;
    message.split = marked_split(options);
    message.ngram = options->ngram;
    message.lower = options->lower;
    message.form = options->form;
    message.unicode_tables = options->unicode_tables;
    message.ngram_from = options->ngram_from;
    message.across_lines = options->across_lines;
    message.per_document = options->per_document;
    message.markers = options->markers;
    message.document = options->document;
    return message;
}

skm_status skm_key_options_decode(const Skm__KeyOptions *message, skm_key_options *out, skm_error *error) {
    if (message == NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "the key options are missing");
    }
    if (message->base.n_unknown_fields != 0) {
        return skm_fail(error, SKM_ERROR_VERSION, "a key option is from a later release");
    }
    const skm_key_options options = {
        .split = (skm_split)(message->split & ~(uint32_t)LATER_OPTIONS_MARK),
        .ngram = message->ngram,
        .lower = message->lower != 0,
        .form = (skm_normal_form)message->form,
        .unicode_tables = message->unicode_tables,
        .ngram_from = message->ngram_from,
        .across_lines = message->across_lines != 0,
        .per_document = message->per_document != 0,
        .markers = message->markers != 0,
        .document = (skm_document_unit)message->document,
    };
    if (!skm_key_options_in_range(&options) || message->split != marked_split(&options)) {
        return skm_fail(error, SKM_ERROR_DATA, "the key options are out of range");
    }
    *out = options;
    return SKM_OK;
}
