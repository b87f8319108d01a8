#include "worker/input/settings.h"

#include <limits.h>

#include "core/text/ascii.h"
#include "proto/key_options.h"
#include "worker/input/codecs/transcoder.h"
#include "worker/input/list/selection.h"

enum { LATER_OPTIONS_MARK = 0x100 };

#define CHOICE(name) (1U << SKM_INPUT_##name)

static const char *const choice_names[] = {"auto", "text", "jsonl", "parquet", "csv", "tsv", "warc"};

static bool has_later_options(const Skm__ReadOptions *options) {
    bool later_keys = options->keys != NULL && options->keys->split > SKM_SPLIT_LINE; /* see keys.proto */
    return later_keys || options->n_fields != 0 || options->column != 0 || options->delimiter != 0 ||
           options->n_includes != 0 || options->n_excludes != 0 ||
           skm_read_options_weigh_documents(options) || strchr(options->field, '[') != NULL;
}

void skm_read_options_mark(Skm__ReadOptions *options) {
    if (options->input <= SKM_INPUT_JSONL && has_later_options(options)) {
        options->input |= LATER_OPTIONS_MARK;
    }
}

skm_input_choice skm_read_options_input(const Skm__ReadOptions *options) {
    return (skm_input_choice)(options->input & ~(uint32_t)LATER_OPTIONS_MARK);
}

bool skm_read_options_name_fields(const Skm__ReadOptions *options) {
    return options->field[0] != '\0' || options->n_fields != 0 || options->weight_field[0] != '\0' ||
           skm_read_options_name_ids(options);
}

bool skm_read_options_name_ids(const Skm__ReadOptions *options) {
    return options->id_field[0] != '\0';
}

size_t skm_read_options_field_count(const Skm__ReadOptions *options) {
    return skm_max(options->n_fields, 1);
}

const char *skm_read_options_field_at(const Skm__ReadOptions *options, size_t index) {
    return options->n_fields != 0      ? options->fields[index]
           : options->field[0] != '\0' ? options->field
                                       : "text";
}

const char *skm_read_options_field(const Skm__ReadOptions *options) {
    return skm_read_options_field_at(options, 0);
}

bool skm_read_options_weigh_documents(const Skm__ReadOptions *options) {
    return options->weight_field[0] != '\0' || options->weight_column != 0;
}

static bool weighs_lines(const Skm__ReadOptions *options) {
    return options->weights != SKM_WEIGHTS_NONE && !skm_read_options_weigh_documents(options);
}

bool skm_read_options_allow_text(const Skm__ReadOptions *options) {
    return skm_read_options_input(options) <= SKM_INPUT_TEXT && !skm_read_options_name_fields(options) &&
           options->column == 0;
}

bool skm_read_options_allow_json(const Skm__ReadOptions *options) {
    skm_input_choice input = skm_read_options_input(options);
    return (input == SKM_INPUT_AUTO || input == SKM_INPUT_JSONL) && !weighs_lines(options) &&
           options->column == 0 && options->delimiter == 0;
}

static skm_status check_names(const Skm__ReadOptions *options, skm_error *error) {
    if (strlen(options->field) > SKM_FIELD_MAX || strlen(options->weight_field) > SKM_FIELD_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s is longer than %d bytes",
                        strlen(options->field) > SKM_FIELD_MAX ? "--field" : "--weight-field", SKM_FIELD_MAX);
    }
    if (strlen(options->id_field) > SKM_FIELD_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--id-field is longer than %d bytes", SKM_FIELD_MAX);
    }
    if (options->n_fields > SKM_FIELDS_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--fields takes at most %d names", SKM_FIELDS_MAX);
    }
    for (size_t i = 0; i < options->n_fields; i++) {
        if (options->fields[i][0] == '\0' || strlen(options->fields[i]) > SKM_FIELD_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "--fields takes names of 1 to %d bytes, with a comma between each two",
                            SKM_FIELD_MAX);
        }
    }
    return SKM_OK;
}

/* Returns what is wrong, or NULL. */
static const char *contradiction(const Skm__ReadOptions *options) {
    skm_input_choice input = skm_read_options_input(options);
    bool has_field = options->field[0] != '\0';
    bool by_name = skm_read_options_name_fields(options);
    if (skm_read_options_name_ids(options) &&
        (input == SKM_INPUT_TEXT || options->column != 0 || weighs_lines(options))) {
        return "--id-field is for records and tables with headings, so it cannot go with --input text, --column or --weighted";
    }
    if (has_field && input == SKM_INPUT_TEXT) {
        return "--field is for JSON Lines, not for --input text";
    }
    if (weighs_lines(options) && (has_field || input == SKM_INPUT_JSONL)) {
        return "--weighted reads lines of text, so it cannot go with --field or --input jsonl";
    }
    if (weighs_lines(options) && !skm_read_options_allow_text(options)) {
        return "--weighted reads lines of text; for records and tables there are --weight-field and --weight-column";
    }
    if (has_field && options->n_fields != 0) {
        return "give --field or --fields, not both";
    }
    if (by_name && (options->column != 0 || options->weight_column != 0)) {
        return "--column and --weight-column are for files with no headings, so they cannot go with --field, "
               "--fields or --weight-field";
    }
    if (options->weight_column != 0 && options->column == 0) {
        return "--weight-column needs --column, to say where the text is";
    }
    if (options->delimiter != 0 && input == SKM_INPUT_AUTO && !by_name && options->column == 0) {
        return "--delimiter needs --field, --fields or --column, to say where the text is";
    }
    if (options->delimiter == '"' || skm_is_line_end((uint8_t)options->delimiter)) {
        return "--delimiter cannot be a double quote or a line end";
    }
    return NULL;
}

static skm_status check_format(const Skm__ReadOptions *options, skm_error *error) {
    SKM_TRY(check_names(options, error));
    const char *problem = contradiction(options);
    if (problem != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s", problem);
    }
    const struct {
        bool given;
        unsigned choices;
        const char *use;
    } uses[] = {
        {skm_read_options_name_fields(options), ~CHOICE(TEXT),
         "--fields and --weight-field are for records and tables"},
        {options->column != 0, CHOICE(AUTO) | CHOICE(TEXT) | CHOICE(CSV) | CHOICE(TSV),
         "--column is for CSV, TSV and plain text"},
        {options->delimiter != 0, CHOICE(AUTO) | CHOICE(CSV), "--delimiter is for CSV"},
    };
    skm_input_choice input = skm_read_options_input(options);
    for (size_t i = 0; i < SKM_LENGTH(uses); i++) {
        if (uses[i].given && (uses[i].choices & 1U << input) == 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s, not for --input %s", uses[i].use,
                            choice_names[input]);
        }
    }
    return SKM_OK;
}

static bool is_in_range(const Skm__ReadOptions *options) {
    return options->weights <= SKM_WEIGHTS_REAL &&
           skm_read_options_input(options) < SKM_LENGTH(choice_names) && options->column <= SKM_COLUMN_MAX &&
           options->weight_column <= SKM_COLUMN_MAX && options->delimiter <= SCHAR_MAX &&
           (options->weights != SKM_WEIGHTS_NONE || !skm_read_options_weigh_documents(options));
}

skm_status skm_read_options_check(const Skm__ReadOptions *options, skm_splitter_options *out,
                                  skm_error *error) {
    if (options == NULL || !is_in_range(options)) {
        return skm_fail(error, SKM_ERROR_DATA, "the input options are missing or out of range");
    }
    if (options->base.n_unknown_fields != 0) {
        return skm_fail(error, SKM_ERROR_VERSION, "an input option is from a later release");
    }
    if (options->max_key == 0 || options->max_key > SKM_MAX_KEY_LIMIT) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--max-key must be from 1 to 1G");
    }
    SKM_TRY(check_format(options, error));
    SKM_TRY(skm_selection_check(options, error));
    if (options->encoding[0] != '\0') {
        SKM_TRY(skm_encoding_check(options->encoding, error));
    }
    *out = (skm_splitter_options){.weights = weighs_lines(options) ? (skm_weights)options->weights
                                                                   : SKM_WEIGHTS_NONE,
                                  .max_key = options->max_key};
    SKM_TRY(skm_key_options_decode(options->keys, &out->keys, error));
    return skm_key_options_check(&out->keys, error);
}
