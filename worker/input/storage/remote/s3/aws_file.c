#include "worker/input/storage/remote/s3/aws_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "worker/input/storage/remote/text.h"

enum { FILE_MAX = 1 << 20 };

typedef struct parser {
    const char *section;
    const char *outer; /* the last setting that was not nested */
    size_t outer_indent;
} parser;

static bool parse_line(parser *state, char *line, size_t indent, skm_aws_setting *out) {
    if (line[0] == '[') {
        char *end = strchr(line, ']');
        if (end == NULL) {
            return false;
        }
        *end = '\0';
        *state = (parser){.section = skm_text_trim(line + 1)};
        *out = (skm_aws_setting){state->section, "", "", ""};
        return true;
    }
    bool is_nested = state->outer != NULL && indent > state->outer_indent;
    char *value = line + strcspn(line, "=:");
    if (state->section == NULL || (*value == '\0' && !is_nested)) {
        return false;
    }
    if (*value != '\0') {
        *value++ = '\0';
    }
    *out = (skm_aws_setting){state->section, is_nested ? state->outer : "", skm_text_trim(line),
                             skm_text_trim(value)};
    if (!is_nested) {
        state->outer = out->name;
        state->outer_indent = indent;
    }
    return true;
}

skm_status skm_aws_file_parse(char *text, skm_aws_file *file, skm_error *error) {
    file->text = text;
    parser state = {0};
    for (size_t number = 1; text != NULL; number++) {
        char *whole = strsep(&text, "\n");
        char *line = skm_text_trim(whole);
        if (line[0] == '\0' || line[0] == '#' || line[0] == ';') {
            continue;
        }
        SKM_TRY(skm_array_reserve(&file->settings, 1, error));
        if (!parse_line(&state, line, (size_t)(line - whole), &file->settings.items[file->settings.count])) {
            return skm_fail(error, SKM_ERROR_DATA, "line %zu is neither a [section] nor a setting in one",
                            number);
        }
        file->settings.count++;
    }
    return SKM_OK;
}

static skm_status read_stream(FILE *stream, skm_aws_file *file, skm_error *error) {
    file->text = malloc(FILE_MAX + 1);
    if (file->text == NULL) {
        return skm_fail_memory(error);
    }
    size_t size = fread(file->text, 1, FILE_MAX + 1, stream);
    if (ferror(stream)) {
        return skm_fail_errno(error, "cannot read it");
    }
    if (size > FILE_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "it is larger than 1 MiB");
    }
    file->text[size] = '\0';
    return skm_aws_file_parse(file->text, file, error);
}

skm_status skm_aws_file_read(const char *path, skm_aws_file *file, skm_error *error) {
    FILE *stream = fopen(path, "re");
    if (stream == NULL) {
        return errno == ENOENT || errno == ENOTDIR ? SKM_OK : skm_fail_errno(error, "cannot open %s", path);
    }
    skm_status status = read_stream(stream, file, error);
    fclose(stream);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", path);
    }
    return status;
}

void skm_aws_file_release(skm_aws_file *file) {
    free(file->text);
    free(file->settings.items);
    *file = (skm_aws_file){0};
}

static bool is_heading_of(const char *heading, skm_aws_section section) {
    size_t size = strlen(section.kind);
    if (size > 0) {
        if (strncmp(heading, section.kind, size) != 0 || strspn(heading + size, " \t") == 0) {
            return false;
        }
        heading += size + strspn(heading + size, " \t");
    }
    size = strlen(section.name);
    bool is_quoted = (heading[0] == '"' || heading[0] == '\'') && strlen(heading) == size + 2;
    return is_quoted ? strncmp(heading + 1, section.name, size) == 0 : strcmp(heading, section.name) == 0;
}

const char *skm_aws_file_get(const skm_aws_file *file, skm_aws_section section, const char *parent,
                             const char *name) {
    for (size_t i = file->settings.count; i-- > 0;) {
        const skm_aws_setting *setting = &file->settings.items[i];
        if (is_heading_of(setting->section, section) && strcasecmp(setting->parent, parent) == 0 &&
            strcasecmp(setting->name, name) == 0) {
            return setting->value;
        }
    }
    return NULL;
}
