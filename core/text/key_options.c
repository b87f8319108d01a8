#include "core/text/key_options.h"

#include <unistring/version.h>

#include "core/base/error.h"
#include "core/base/spelling.h"

const char *skm_split_name(skm_split split) {
    static const char *const names[] = {"space", "words", "line", "char", "document"};
    return names[split];
}

const char *skm_form_name(skm_normal_form form) {
    static const char *const names[] = {"none", "nfc", "nfkc"};
    return names[form];
}

const char *skm_document_unit_name(skm_document_unit unit) {
    static const char *const names[] = {"none", "line", "paragraph", "file"};
    return names[unit];
}

static bool depends_on_documents(const skm_key_options *options) {
    return options->across_lines || options->per_document || options->split == SKM_SPLIT_DOCUMENT;
}

void skm_key_options_complete(skm_key_options *options) {
    if (options->ngram_from == options->ngram) {
        options->ngram_from = 0;
    }
    if (!depends_on_documents(options)) {
        options->document = SKM_DOCUMENTS_NONE;
    } else if (options->document == SKM_DOCUMENTS_NONE) {
        options->document = options->across_lines ? SKM_DOCUMENTS_FILE : SKM_DOCUMENTS_LINE;
    }
    options->unicode_tables = skm_unicode_tables(options);
}

bool skm_key_options_in_range(const skm_key_options *options) {
    return (unsigned)options->split <= SKM_SPLIT_DOCUMENT && (unsigned)options->form <= SKM_FORM_NFKC &&
           options->ngram_from < options->ngram && options->ngram <= SKM_NGRAM_MAX &&
           (unsigned)options->document <= SKM_DOCUMENTS_FILE &&
           (options->document != SKM_DOCUMENTS_NONE) == depends_on_documents(options);
}

static skm_status check_whole_keys(const skm_key_options *options, skm_error *error) {
    bool lines = options->split == SKM_SPLIT_LINE;
    const char *name = skm_split_name(options->split);
    if (options->ngram > 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s joins the tokens of one %s, so it cannot go with %s %s", SKM_SPELL("ngram"), name,
                        SKM_SPELL("split"), name);
    }
    if (options->markers || (options->across_lines && lines)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s is for keys made of tokens, so it cannot go with %s %s",
                        SKM_SPELL(options->markers ? "markers" : "across_lines"), SKM_SPELL("split"), name);
    }
    return SKM_OK;
}

skm_status skm_key_options_check(const skm_key_options *options, skm_error *error) {
    if (options->ngram < 1 || options->ngram > SKM_NGRAM_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be from 1 to %d", SKM_SPELL("ngram"),
                        SKM_NGRAM_MAX);
    }
    if (options->ngram_from > options->ngram) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must not be above %s", SKM_SPELL("ngram_from"),
                        SKM_SPELL("ngram"));
    }
    bool whole = options->split == SKM_SPLIT_LINE || options->split == SKM_SPLIT_DOCUMENT;
    return whole ? check_whole_keys(options, error) : SKM_OK;
}

bool skm_key_options_in_first_release(const skm_key_options *options) {
    return options->split <= SKM_SPLIT_LINE && options->ngram_from == 0 && !options->markers &&
           !depends_on_documents(options);
}

skm_key_options skm_key_options_unsplit(const skm_key_options *options) {
    return (skm_key_options){.split = SKM_SPLIT_LINE,
                             .ngram = 1,
                             .lower = options->lower,
                             .form = options->form,
                             .unicode_tables = options->unicode_tables};
}

bool skm_keys_are_local(const skm_key_options *options) {
    return !options->per_document && options->split != SKM_SPLIT_DOCUMENT &&
           !(options->markers && options->across_lines);
}

uint32_t skm_unicode_tables(const skm_key_options *options) {
    bool needed = options->lower || options->form != SKM_FORM_NONE || options->split == SKM_SPLIT_WORDS;
    return needed ? (uint32_t)_libunistring_version : 0;
}
