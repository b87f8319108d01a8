#include "cli/options/keys.h"

#include <stdio.h>

#include "cli/options/numbers.h"
#include "core/base/bytes.h"

const cli_option_group cli_key_group = {
    "Keys",
    (const cli_option[]){
        {"split", 0, "space|words|line|char|document",
         "tokens lie between spaces (default), or are words, lines, characters or documents"},
        {"ngram", 'n', "N", "keys are N tokens in a row (default 1, at most 32); A-B: every N from A to B"},
        {"across-lines", 0, NULL, "n-grams run over the line ends within a document"},
        {"markers", 0, NULL, "put <s> and </s> around each line; with --across-lines, each document"},
        {"per-document", 0, NULL, "a key counts once for each document that holds it"},
        {"document", 0, "line|paragraph|file",
         "a document of plain text (default line; with --across-lines, file)"},
        {"lower", 0, NULL, "put keys in Unicode lower case"},
        {"normalize", 0, "nfc|nfkc", "put keys in a Unicode normal form"},
        {0},
    },
};

static bool parse_order(const char *text, size_t size, uint32_t *order) {
    char copy[32] = "";
    uint64_t value = 0;
    bool valid = size < sizeof copy && cli_parse_count(memcpy(copy, text, size), &value);
    *order = (uint32_t)value;
    return valid && value >= 1 && value <= SKM_NGRAM_MAX;
}

static skm_status parse_orders(const char *text, skm_key_options *keys, skm_error *error) {
    if (parse_order(text, strlen(text), &keys->ngram)) {
        keys->ngram_from = 0;
        return SKM_OK;
    }
    const char *dash = strchr(text, '-');
    if (dash != NULL && parse_order(text, (size_t)(dash - text), &keys->ngram_from) &&
        parse_order(dash + 1, strlen(dash + 1), &keys->ngram) && keys->ngram_from <= keys->ngram) {
        return SKM_OK;
    }
    return skm_fail(
        error, SKM_ERROR_ARGUMENT,
        "-n (--ngram) takes a whole number from 1 to %d, or a range of them such as 1-5, not '%s'",
        SKM_NGRAM_MAX, text);
}

skm_status cli_document_unit(const cli_args *args, skm_document_unit *unit, skm_error *error) {
    int choice = (int)*unit - SKM_DOCUMENTS_LINE;
    SKM_TRY(cli_choice(args, "document", &choice, error));
    *unit = (skm_document_unit)(choice + SKM_DOCUMENTS_LINE);
    return SKM_OK;
}

static skm_status apply_options(const cli_args *args, skm_key_options *keys, skm_error *error) {
    int split = (int)keys->split;
    int form = (int)keys->form - SKM_FORM_NFC;
    SKM_TRY(cli_choice(args, "split", &split, error));
    SKM_TRY(cli_choice(args, "normalize", &form, error));
    SKM_TRY(cli_given(args, "ngram") ? parse_orders(cli_text(args, "ngram"), keys, error) : SKM_OK);
    SKM_TRY(cli_document_unit(args, &keys->document, error));
    keys->split = (skm_split)split;
    keys->form = (skm_normal_form)(form + SKM_FORM_NFC);
    keys->lower |= cli_given(args, "lower");
    keys->across_lines |= cli_given(args, "across-lines");
    keys->per_document |= cli_given(args, "per-document");
    keys->markers |= cli_given(args, "markers");
    skm_key_options_complete(keys);
    return SKM_OK;
}

static skm_status check_recorded(const skm_key_options *asked, const skm_key_options *recorded,
                                 skm_error *error) {
    char orders[32];
    if (recorded->ngram_from != 0) {
        snprintf(orders, sizeof orders, "%u-%u", recorded->ngram_from, recorded->ngram);
    } else {
        snprintf(orders, sizeof orders, "%u", recorded->ngram);
    }
    const struct {
        bool differs;
        const char *made, *value;
    } options[] = {
        {asked->split != recorded->split, "with --split ", skm_split_name(recorded->split)},
        {asked->form != recorded->form && recorded->form == SKM_FORM_NONE, "without --normalize", ""},
        {asked->form != recorded->form, "with --normalize ", skm_form_name(recorded->form)},
        {asked->lower != recorded->lower, "without --lower", ""},
        {asked->ngram != recorded->ngram || asked->ngram_from != recorded->ngram_from, "with -n ", orders},
        {asked->across_lines != recorded->across_lines, "without --across-lines", ""},
        {asked->per_document != recorded->per_document, "without --per-document", ""},
        {asked->markers != recorded->markers, "without --markers", ""},
        {asked->document != recorded->document, "with --document ",
         skm_document_unit_name(recorded->document)},
    };
    for (size_t i = 0; i < SKM_LENGTH(options); i++) {
        if (options[i].differs) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "the sketch's keys were made %s%s; leave out the key options to use the sketch's",
                            options[i].made, options[i].value);
        }
    }
    if (asked->unicode_tables != recorded->unicode_tables) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the sketch's keys were made with other Unicode tables (%#x) than this build's (%#x)",
                        recorded->unicode_tables, asked->unicode_tables);
    }
    return SKM_OK;
}

skm_status cli_key_options_from(const cli_args *args, skm_key_options defaults, skm_key_options *out,
                                skm_error *error) {
    SKM_TRY(apply_options(args, &defaults, error));
    SKM_TRY(skm_key_options_check(&defaults, error));
    *out = defaults;
    return SKM_OK;
}

skm_status cli_key_options(const cli_args *args, const skm_key_options *recorded, skm_key_options *out,
                           skm_error *error) {
    if (recorded == NULL) {
        return cli_key_options_from(args, (skm_key_options){.ngram = 1}, out, error);
    }
    skm_key_options keys = *recorded;
    SKM_TRY(apply_options(args, &keys, error));
    SKM_TRY(check_recorded(&keys, recorded, error));
    SKM_TRY(skm_key_options_check(&keys, error));
    *out = keys;
    return SKM_OK;
}
