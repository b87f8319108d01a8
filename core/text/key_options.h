/* How text becomes keys. A sketch records these, so the numbers never change. */
#ifndef SKM_CORE_TEXT_KEY_OPTIONS_H
#define SKM_CORE_TEXT_KEY_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include <sketchmill/base.h>

enum { SKM_NGRAM_MAX = 32 };

#define SKM_START_MARKER "<s>"
#define SKM_END_MARKER "</s>"

typedef enum skm_split {
    SKM_SPLIT_SPACE = 0,
    SKM_SPLIT_WORDS = 1,
    SKM_SPLIT_LINE = 2,
    SKM_SPLIT_CHAR = 3,
    SKM_SPLIT_DOCUMENT = 4
} skm_split;

typedef enum skm_normal_form { SKM_FORM_NONE = 0, SKM_FORM_NFC = 1, SKM_FORM_NFKC = 2 } skm_normal_form;

/* What a document is in plain text. A record or row is always one. */
typedef enum skm_document_unit {
    SKM_DOCUMENTS_NONE = 0,
    SKM_DOCUMENTS_LINE = 1,      /* ends at LF, CR LF, CR, or the end of the file */
    SKM_DOCUMENTS_PARAGRAPH = 2, /* a run of lines that hold more than ASCII white space */
    SKM_DOCUMENTS_FILE = 3
} skm_document_unit;

typedef struct skm_key_options {
    skm_split split;
    uint32_t ngram; /* 1 to SKM_NGRAM_MAX */
    bool lower;
    skm_normal_form form;
    /* The release of the Unicode tables that made the keys; 0 when no option above needs them. */
    uint32_t unicode_tables;
    uint32_t ngram_from; /* unless 0, keys are of every order from this to `ngram`, which is higher */
    bool across_lines;
    bool per_document;
    bool markers;
    skm_document_unit document; /* NONE exactly when no key depends on where documents end */
} skm_key_options;

static inline uint32_t skm_lowest_order(const skm_key_options *options) {
    return options->ngram_from != 0 ? options->ngram_from : options->ngram;
}

/* Each takes only numbers that it knows. */
const char *skm_split_name(skm_split split);
const char *skm_form_name(skm_normal_form form);
const char *skm_document_unit_name(skm_document_unit unit);

/* Fills in what follows from the other fields, so that the same keys always have the same options. */
void skm_key_options_complete(skm_key_options *options);

/* Whether skm_key_options_complete could have left these. For options from a file or a message. */
bool skm_key_options_in_range(const skm_key_options *options);

/* Refuses options that could give no key or contradict each other, by their names on the command line. */
skm_status skm_key_options_check(const skm_key_options *options, skm_error *error);

/* Whether the first release, and so version 1 of the sketch file, has them all. */
bool skm_key_options_in_first_release(const skm_key_options *options);

/* The same case and form, for lines that are each a finished key. */
skm_key_options skm_key_options_unsplit(const skm_key_options *options);

/* Whether a document's keys can be made from its parts: none depends on more than the tokens near it. */
bool skm_keys_are_local(const skm_key_options *options);

/* The value for skm_key_options.unicode_tables in this build. */
uint32_t skm_unicode_tables(const skm_key_options *options);

#endif
