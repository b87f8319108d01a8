#include "worker/input/formats/csv/recognise.h"

#include <stdio.h>

#include "core/text/ascii.h"
#include "worker/input/formats/csv/dialect.h"
#include "worker/input/sniff/name.h"

static bool may_be_json(skm_bytes head) {
    size_t at = 0;
    while (at < head.size && skm_is_separator(head.data[at])) {
        at++;
    }
    return at == head.size || head.data[at] == '{' || head.data[at] == '[';
}

/* A pipe has no name to go by. */
static skm_format format_by_headings(const Skm__ReadOptions *options, skm_bytes head) {
    skm_dialect dialect;
    if (may_be_json(head) || skm_dialect_judge(options, SKM_FORMAT_CSV, head, &dialect, NULL) != SKM_OK ||
        !dialect.has_headings || dialect.title_rows != 0) {
        return SKM_FORMAT_TEXT;
    }
    return dialect.delimiter == '\t' ? SKM_FORMAT_TSV : SKM_FORMAT_CSV;
}

/* SKM_FORMAT_TEXT if it is no table. */
static skm_format format_of(const Skm__ReadOptions *options, skm_named_content named, skm_bytes head) {
    skm_input_choice input = skm_read_options_input(options);
    if (input == SKM_INPUT_CSV || options->delimiter != 0) {
        return SKM_FORMAT_CSV;
    }
    if (input == SKM_INPUT_TSV) {
        return SKM_FORMAT_TSV;
    }
    bool by_name = skm_read_options_name_fields(options);
    if (input == SKM_INPUT_AUTO && (by_name || options->column != 0) &&
        (named == SKM_NAMED_CSV || named == SKM_NAMED_TSV)) {
        return named == SKM_NAMED_CSV ? SKM_FORMAT_CSV : SKM_FORMAT_TSV;
    }
    if (options->column != 0) {
        return SKM_FORMAT_COLUMNS;
    }
    bool named_json = named == SKM_NAMED_JSON || named == SKM_NAMED_JSON_LINES;
    return input == SKM_INPUT_AUTO && by_name && !named_json ? format_by_headings(options, head)
                                                             : SKM_FORMAT_TEXT;
}

static void warn_of_title_rows(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                               skm_format format, skm_file_notices *file_notices) {
    skm_dialect dialect;
    if (skm_dialect_judge(options, format, head, &dialect, NULL) == SKM_OK && dialect.title_rows != 0) {
        char text[80];
        snprintf(text, sizeof text, "read without the %llu %s above its headings",
                 (unsigned long long)dialect.title_rows, dialect.title_rows == 1 ? "row" : "rows");
        skm_file_notice(file_notices, SKM_FILE_NOTICE_TITLE_ROWS, name, text);
    }
}

skm_status skm_table_recognise(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                               const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                               skm_error *error) {
    (void)text, (void)error;
    skm_named_content named = skm_named_content_of(name);
    *format = format_of(options, named, head);
    if (*format != SKM_FORMAT_TEXT && options->column == 0) {
        warn_of_title_rows(options, name, head, *format, file_notices);
    }
    if (*format == SKM_FORMAT_TEXT && (named == SKM_NAMED_CSV || named == SKM_NAMED_TSV) && head.size != 0 &&
        skm_read_options_input(options) == SKM_INPUT_AUTO && options->weights == SKM_WEIGHTS_NONE) {
        skm_file_notice(
            file_notices, SKM_FILE_NOTICE_TABLE_AS_TEXT, name,
            "read as plain text; --field NAME or --column N reads it as a table, and --input text ends this notice");
    }
    return SKM_OK;
}
