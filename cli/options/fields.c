#include "cli/options/fields.h"

#include <limits.h>
#include <stdlib.h>

#include "cli/output/report.h"
#include "worker/input/settings.h"

static skm_status add_field(Skm__ReadOptions *read, const char *name, size_t length, skm_error *error) {
    char **fields = reallocarray(read->fields, read->n_fields + 1, sizeof *fields);
    if (fields == NULL) {
        return skm_fail_memory(error);
    }
    read->fields = fields;
    fields[read->n_fields] = strndup(name, length);
    return fields[read->n_fields++] != NULL ? SKM_OK : skm_fail_memory(error);
}

static skm_status parse_list(const cli_args *args, Skm__ReadOptions *read, skm_error *error) {
    const char *list = NULL;
    for (size_t i = 0; (list = cli_text_at(args, "fields", i)) != NULL; i++) {
        do {
            size_t length = strcspn(list, ",");
            SKM_TRY(add_field(read, list, length, error));
            list += length;
        } while (*list++ != '\0');
    }
    return SKM_OK;
}

static skm_status parse_column(const cli_args *args, const char *option, uint32_t *column, skm_error *error) {
    uint64_t number = 0;
    SKM_TRY(cli_count(args, option, 1, SKM_COLUMN_MAX, &number, error));
    *column = (uint32_t)number;
    return SKM_OK;
}

static skm_status parse_delimiter(const char *text, uint32_t *delimiter, skm_error *error) {
    if (strcmp(text, "\\t") == 0 || strcmp(text, "tab") == 0 || strcmp(text, "TAB") == 0) {
        text = "\t";
    }
    *delimiter = (uint8_t)text[0];
    if (strlen(text) != 1 || *delimiter > SCHAR_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--delimiter takes one ASCII character, or tab, not '%s'",
                        text);
    }
    return SKM_OK;
}

skm_status cli_fields_parse(const cli_args *args, Skm__ReadOptions *read, skm_error *error) {
    if (cli_given(args, "field")) {
        read->field = (char *)cli_text(args, "field");
    }
    if (cli_given(args, "weight-field")) {
        read->weight_field = (char *)cli_text(args, "weight-field");
    }
    if (cli_given(args, "id-field")) {
        read->id_field = (char *)cli_text(args, "id-field");
    }
    SKM_TRY(parse_list(args, read, error));
    SKM_TRY(parse_column(args, "column", &read->column, error));
    SKM_TRY(parse_column(args, "weight-column", &read->weight_column, error));
    if (cli_given(args, "weighted") && skm_read_options_weigh_documents(read)) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "--weighted reads lines of text, so it cannot go with --weight-field or --weight-column");
    }
    return cli_given(args, "delimiter")
               ? parse_delimiter(cli_text(args, "delimiter"), &read->delimiter, error)
               : SKM_OK;
}

void cli_fields_release(Skm__ReadOptions *read) {
    while (read->n_fields > 0) {
        free(read->fields[--read->n_fields]);
    }
    free(read->fields);
    read->fields = NULL;
}

static void warn_of_overridden(const cli_args *args, const char *option, const char *advice) {
    const char *value = NULL;
    for (size_t i = 0; (value = cli_text_at(args, option, i)) != NULL; i++) {
        const char *kept = cli_text(args, option);
        if (strcmp(value, kept) != 0) {
            cli_warn("--%s %s is not read: only the last --%s counts, which is %s%s", option, value, option,
                     kept, advice);
        }
    }
}

void cli_fields_warn(const cli_args *args) {
    warn_of_overridden(args, "field", "; --fields reads several");
    warn_of_overridden(args, "column", "");
}
