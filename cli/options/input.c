#include "cli/options/input.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/options/fields.h"
#include "cli/options/patterns.h"
#include "core/base/units.h"
#include "proto/key_options.h"
#include "proto/os/file_io.h"
#include "worker/input/settings.h"
#include "worker/input/storage/remote/url.h"
#include "worker/job/budget.h"

#define DEFAULT_MAX_KEY SKM_MIB

const cli_option_group cli_input_group = {
    "Input",
    (const cli_option[]){
        {"files-from", 0, "FILE", "read more paths from FILE, one a line or ended by NUL"},
        {"include", 0, "GLOB", "in folders, archives and buckets, read only these names; may be repeated"},
        {"exclude", 0, "GLOB", "there, leave out these names; may be repeated"},
        {"input", 0, "auto|text|jsonl|parquet|csv|tsv|warc",
         "the format (default auto: by content, name and options)"},
        {"field", 0, "PATH", "the field with the text (default text); a.b and a[].b reach inside"},
        {"fields", 0, "A,B,...", "several fields, each a line; these may be numbers and arrays too"},
        {"column", 0, "N", "the Nth column of CSV, TSV or a log that has no headings"},
        {"delimiter", 0, "C", "for CSV (default: comma, semicolon or TAB, as the file shows)"},
        {"weight-field", 0, "PATH", "each key of a record counts as often as this field says"},
        {"weight-column", 0, "N", "the same, for --column"},
        {"weighted", 0, NULL, "lines are WEIGHT KEY, as threshold and uniq -c write them"},
        {"encoding", 0, "NAME", "any that iconv knows (default: by byte-order mark, else UTF-8)"},
        {"on-error", 0, "stop|skip",
         "stop at a bad record, key or file (default), or pass over it and say so"},
        {"max-key", 0, "SIZE", "the longest key (default 1M)"},
        {0},
    },
};

/* A sketch may record these and still take weighted lines, but to type both is to expect what cannot be. */
static skm_status check_weighted(const cli_args *args, skm_error *error) {
    static const char *const for_text[] = {"per-document", "across-lines", "markers"};
    for (size_t i = 0; i < SKM_LENGTH(for_text) && cli_given(args, "weighted"); i++) {
        if (cli_given(args, for_text[i])) {
            return skm_fail(
                error, SKM_ERROR_ARGUMENT,
                "--weighted reads keys that are already made and counted, so it cannot go with --%s",
                for_text[i]);
        }
    }
    return SKM_OK;
}

static void take_text(const cli_args *args, const char *option, char **value) {
    if (cli_given(args, option)) {
        *value = (char *)cli_text(args, option);
    }
}

static skm_status parse_read_options(const cli_args *args, bool fractions, Skm__ReadOptions *read,
                                     skm_error *error) {
    int input = SKM_INPUT_AUTO;
    int skip = 0;
    read->max_key = DEFAULT_MAX_KEY;
    SKM_TRY(cli_choice(args, "input", &input, error));
    SKM_TRY(cli_choice(args, "on-error", &skip, error));
    SKM_TRY(cli_size(args, "max-key", &read->max_key, error));
    take_text(args, "encoding", &read->encoding);
    read->input = (uint32_t)input;
    read->skip_errors = skip;
    SKM_TRY(check_weighted(args, error));
    SKM_TRY(cli_fields_parse(args, read, error));
    SKM_TRY(cli_patterns_parse(args, read, error));
    if (cli_given(args, "weighted") || skm_read_options_weigh_documents(read)) {
        read->weights = fractions ? SKM_WEIGHTS_REAL : SKM_WEIGHTS_WHOLE;
    }
    skm_read_options_mark(read);
    skm_splitter_options splitting;
    SKM_TRY(skm_read_options_check(read, &splitting, error));
    cli_fields_warn(args);
    return SKM_OK;
}

typedef struct name_store {
    skm_buffer text;
    uint64_t bytes;  /* of that, and of a pointer to each name */
    uint64_t memory; /* --memory, or UINT64_MAX */
} name_store;

static skm_status store_names(void *context, const void *bytes, size_t size, skm_error *error) {
    name_store *store = context;
    store->bytes += size;
    for (const char *at = bytes, *end = at + size; at < end; at++) {
        store->bytes += *at == '\0' || *at == '\n' || *at == '\r' ? sizeof(char *) : 0;
    }
    /* A short list is not why memory is short. */
    if (store->bytes > SKM_MIB && SKM_PROCESS_BYTES + store->bytes > store->memory) {
        return skm_fail(
            error, SKM_ERROR_LIMIT,
            "the list of files outgrew --memory (%s) in --files-from: give more --memory, or fewer and larger files",
            skm_size_text(store->memory).text);
    }
    return skm_buffer_append(&store->text, bytes, size, error);
}

/* Appends the names in `list`, each ended by NUL. Some may be empty. */
static skm_status append_names(const char *list, name_store *store, skm_error *error) {
    skm_buffer *names = &store->text;
    bool standard = strcmp(list, "-") == 0;
    skm_file file = {standard ? STDIN_FILENO : open(list, O_RDONLY | O_CLOEXEC),
                     standard ? "standard input" : list};
    if (file.fd < 0) {
        return skm_fail_errno(error, "cannot open --files-from %s", list);
    }
    size_t start = names->size;
    skm_status status = skm_stream_copy(skm_file_reader(&file), (skm_writer){store_names, store}, error);
    if (!standard) {
        close(file.fd);
    }
    SKM_TRY(status);
    SKM_TRY(skm_buffer_append(names, "", 1, error));
    char *text = (char *)names->data + start;
    if (strncmp(text, "\xff\xfe", 2) == 0 || strncmp(text, "\xfe\xff", 2) == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "--files-from %s is in UTF-16; save it as UTF-8", list);
    }
    if (strlen(text) + 1 == names->size - start) {
        size_t mark = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
        memset(text, 0, mark);
        for (char *end = text + mark; (end = strpbrk(end, "\r\n")) != NULL;) {
            *end++ = '\0';
        }
    }
    return SKM_OK;
}

static skm_status gather_paths(const cli_args *args, size_t first_operand, skm_bytes names, cli_input *out,
                               skm_error *error) {
    size_t most = cli_operand_count(args) + 1;
    for (size_t at = 0; at < names.size; at++) {
        most += names.data[at] == '\0';
    }
    out->paths = calloc(most, sizeof *out->paths);
    if (out->paths == NULL) {
        return skm_fail_memory(error);
    }
    for (size_t i = first_operand; i < cli_operand_count(args); i++) {
        out->paths[out->path_count++] = cli_operands(args)[i];
    }
    for (size_t at = 0; at < names.size; at += strlen(out->listed_names + at) + 1) {
        const char *name = out->listed_names + at;
        if (name[0] != '\0') {
            out->paths[out->path_count++] = strcmp(name, "-") == 0 ? "./-" : name;
        }
    }
    for (size_t i = 0; i < out->path_count; i++) {
        out->read->reads_urls |= skm_is_url(out->paths[i]);
    }
    if (out->path_count == 0 && cli_given(args, "files-from")) {
        return skm_fail(error, SKM_ERROR_DATA, "--files-from %s names no files",
                        cli_text(args, "files-from"));
    }
    return SKM_OK;
}

static skm_status read_lists(const cli_args *args, size_t first_operand, name_store *names,
                             skm_error *error) {
    const char *list = NULL;
    for (size_t i = 0; (list = cli_text_at(args, "files-from", i)) != NULL; i++) {
        for (size_t k = first_operand; strcmp(list, "-") == 0 && k < cli_operand_count(args); k++) {
            if (strcmp(cli_operands(args)[k], "-") == 0) {
                return skm_fail(error, SKM_ERROR_ARGUMENT,
                                "standard input cannot be both --files-from and a PATH");
            }
        }
        SKM_TRY(append_names(list, names, error));
    }
    return SKM_OK;
}

skm_status cli_input_parse(const cli_args *args, size_t first_operand, const skm_key_options *keys,
                           bool fractions, cli_input *out, skm_error *error) {
    *out = (cli_input){0};
    struct {
        Skm__ReadOptions read;
        Skm__KeyOptions keys;
    } *messages = malloc(sizeof *messages);
    if (messages == NULL) {
        return skm_fail_memory(error);
    }
    out->read = &messages->read;
    skm__read_options__init(out->read);
    messages->keys = skm_key_options_encode(keys);
    out->read->keys = &messages->keys;
    SKM_TRY(parse_read_options(args, fractions, out->read, error));

    name_store names = {.memory = UINT64_MAX};
    SKM_TRY(cli_size(args, "memory", &names.memory, error));
    names.memory = names.memory != 0 ? names.memory : UINT64_MAX;
    skm_status status = read_lists(args, first_operand, &names, error);
    out->listed_names = (char *)names.text.data;
    out->path_bytes = names.bytes;
    SKM_TRY(status);
    return gather_paths(args, first_operand, (skm_bytes){names.text.data, names.text.size}, out, error);
}

void cli_input_release(cli_input *input) {
    if (input->read != NULL) {
        cli_fields_release(input->read);
        cli_patterns_release(input->read);
    }
    free(input->read);
    free(input->paths);
    free(input->listed_names);
    *input = (cli_input){0};
}
