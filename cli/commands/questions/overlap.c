#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/options.h"
#include "cli/output/report.h"
#include "cli/question/lookup.h"

typedef struct overlapping {
    cli_lookup lookup;
    cli_output_options output;
    cli_stream out;
} overlapping;

static skm_status write_row(void *context, uint64_t item, uint64_t found, skm_error *error) {
    overlapping *self = context;
    uint64_t total = self->lookup.question.list.positions.items[item - 1];
    if (self->output.format == &cli_json_lines_format) {
        skm_json json = {.to = cli_stream_writer(&self->out), .error = error};
        skm_json_begin_object(&json, NULL);
        skm_json_count(&json, "found", found);
        skm_json_count(&json, "total", total);
        skm_json_count(&json, "item", item);
        skm_json_end_object(&json);
        return skm_json_end_line(&json);
    }
    char line[3 * (SKM_DECIMAL_MAX + 1)];
    const uint64_t columns[] = {found, total, item};
    size_t size = 0;
    for (size_t i = 0; i < SKM_LENGTH(columns); i++) {
        size += skm_decimal_put(line + size, columns[i]);
        line[size++] = i + 1 < SKM_LENGTH(columns) ? '\t' : '\n';
    }
    return skm_write(cli_stream_writer(&self->out), line, size, error);
}

/* Such an item would look clean, however much of it has leaked. */
static void warn_of_short_items(const skm_phrase_list *list) {
    uint64_t count = 0;
    for (size_t i = 0; i < list->positions.count; i++) {
        count += list->positions.items[i] == 0;
    }
    if (count != 0) {
        cli_warn("items with fewer than %u tokens, whose TOTAL is 0: %s of %s", list->shape.ngram,
                 skm_count_text(count).text, skm_count_text(list->items).text);
    }
}

static skm_status check_options(const cli_args *args, const skm_key_options *keys, skm_error *error) {
    const char *problem =
        !cli_given(args, "with")      ? "give the items to look for with --with FILE"
        : !cli_given(args, "ngram")   ? "give the length of the n-grams to compare, as in -n 13"
        : keys->ngram_from != 0       ? "overlap compares n-grams of one length, as in -n 13"
        : cli_given(args, "weighted") ? "--weighted reads whole keys, so there are no n-grams to compare"
                                      : NULL;
    return problem != NULL ? skm_fail(error, SKM_ERROR_ARGUMENT, "%s", problem) : SKM_OK;
}

static skm_status open_output(overlapping *self, const cli_args *args, skm_error *error) {
    SKM_TRY(cli_output_options_parse(args, cli_text(args, "output"), &self->output, error));
    SKM_TRY(cli_stream_open(&self->out, cli_text(args, "output"), error));
    return self->output.compression != NULL ? cli_stream_compress(&self->out, self->output.compression, error)
                                            : SKM_OK;
}

static skm_status find_overlap(overlapping *self, const cli_args *args, skm_error *error) {
    cli_lookup *lookup = &self->lookup;
    skm_key_options keys;
    int unit = 0;
    int split = SKM_SPLIT_SPACE;
    SKM_TRY(cli_choice(args, "split", &split, error));
    skm_key_options defaults = {.ngram = 1, .across_lines = split != SKM_SPLIT_LINE};
    defaults.document = SKM_DOCUMENTS_FILE;
    SKM_TRY(cli_key_options_from(args, defaults, &keys, error));
    SKM_TRY(check_options(args, &keys, error));
    SKM_TRY(cli_choice(args, "document", &unit, error));
    SKM_TRY(cli_choice(args, "with-document", &unit, error));
    SKM_TRY(cli_lookup_open(lookup, args, keys, SKM_DOCUMENTS_FILE, "with", error));
    SKM_TRY(open_output(self, args, error));
    SKM_TRY(cli_read_items(&lookup->list_file, keys.ngram, cli_text(args, "with-field"),
                           (skm_document_unit)(SKM_DOCUMENTS_LINE + unit), &lookup->question.list, error));
    warn_of_short_items(&lookup->question.list);
    SKM_TRY(cli_lookup_run(lookup, self->output.compression != NULL ? self->output.compression->memory : 0,
                           error));
    SKM_TRY(cli_stream_commit(&self->out, error));
    cli_lookup_report(lookup, "items");
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    overlapping self = {.lookup = {.write_item = write_row, .context = &self}};
    skm_status status = find_overlap(&self, args, error);
    cli_lookup_release(&self.lookup);
    cli_stream_close(&self.out);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){{"with", 0, "FILE", "the items, such as a test set, in any input format"},
                         {"with-field", 0, "PATH", "the field with an item's text (default text)"},
                         {"with-document", 0, "line|paragraph|file",
                          "what an item is in plain text (default: as --document, else line)"},
                         {"output", 'o', "FILE", "write the rows here, whole or not at all"},
                         {"format", 0, "tsv|jsonl", "FOUND<TAB>TOTAL<TAB>ITEM (default), or as --json"},
                         {"compress", 0, "gzip|zstd", "compress the rows"},
                         {0}}};

const cli_command cli_overlap_command = {
    .name = "overlap",
    .rank = 12,
    .synopsis = "--with FILE -n N [-o FILE] PATH...",
    .summary = "say how much of each item of a test set is in a corpus",
    .description =
        "Prints FOUND<TAB>TOTAL<TAB>ITEM for each document of FILE. TOTAL is the number of its N-gram "
        "positions, FOUND how many of them hold an N-gram that is also in the corpus, and ITEM its number, "
        "from 1. N-grams always run over line ends. The corpus is read once, in memory that follows FILE.",
    .groups =
        (const cli_option_group *const[]){&own_group, &cli_matches_group, &cli_key_group, &cli_input_group,
                                          &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Which test questions share 13 words in a row with the crawl?",
             "sketchmill overlap --with test.jsonl --with-field question -n 13 --split words --lower crawl/"},
            {"And with which of its records?",
             "sketchmill overlap --with test.jsonl -n 13 --matches leaks.jsonl --id-field id crawl/"},
            {0}},
    .run = run};
