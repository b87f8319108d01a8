#include "proto/key_options.h"

Skm__KeyOptions skm_key_options_encode(const skm_key_options *options) {
    Skm__KeyOptions message = SKM__KEY_OPTIONS__INIT;
    message.split = options->split;
    message.ngram = options->ngram;
    message.lower = options->lower;
    message.form = options->form;
    message.unicode_tables = options->unicode_tables;
    return message;
}

skm_status skm_key_options_decode(const Skm__KeyOptions *message, skm_key_options *out, skm_error *error) {
    if (message == NULL || message->split > SKM_SPLIT_LINE || message->form > SKM_FORM_NFKC ||
        message->ngram < 1 || message->ngram > SKM_NGRAM_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "the key options are missing or out of range");
    }
    *out = (skm_key_options){
        .split = (skm_split)message->split,
        .ngram = message->ngram,
        .lower = message->lower != 0,
        .form = (skm_normal_form)message->form,
        .unicode_tables = message->unicode_tables,
    };
    return SKM_OK;
}
