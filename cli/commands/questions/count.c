#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/rows.h"
#include "cli/question/lookup.h"

typedef struct counting {
    cli_lookup lookup;
    skm_buffer lines; /* of --keys */
    size_t next_line;
    cli_rows *rows;
} counting;

static skm_status write_row(void *context, uint64_t item, uint64_t count, skm_error *error) {
    (void)item;
    counting *self = context;
    const uint8_t *line = self->lines.data + self->next_line;
    const uint8_t *end = memchr(line, '\n', self->lines.size - self->next_line);
    self->next_line += (size_t)(end - line) + 1;
    return cli_rows_write(self->rows, &(cli_row){.key = {line, (size_t)(end - line)}, .count = count}, error);
}

static skm_status count_phrases(counting *self, const cli_args *args, skm_error *error) {
    if (!cli_given(args, "keys")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give the phrases to count, one a line, with --keys FILE");
    }
    if (cli_given(args, "ngram")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "-n has no use here: each phrase of --keys has its own number of tokens");
    }
    cli_lookup *lookup = &self->lookup;
    skm_key_options keys;
    SKM_TRY(cli_key_options(args, NULL, &keys, error));
    SKM_TRY(cli_lookup_open(lookup, args, keys, SKM_DOCUMENTS_LINE, "keys", error));
    SKM_TRY(cli_rows_open(args, cli_text(args, "output"), &self->rows, error));
    SKM_TRY(cli_read_phrases(&lookup->list_file, &lookup->question.list, &self->lines, error));
    SKM_TRY(cli_lookup_run(lookup, cli_rows_memory(self->rows) + self->lines.size, error));
    SKM_TRY(cli_rows_commit(self->rows, error));
    cli_lookup_report(lookup, "phrases");
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    counting self = {.lookup = {.write_item = write_row, .context = &self}};
    skm_status status = count_phrases(&self, args, error);
    cli_lookup_release(&self.lookup);
    cli_rows_destroy(&self.rows);
    skm_buffer_release(&self.lines);
    return status;
}

static const cli_option_group own_group = {
    "Options", (const cli_option[]){{"keys", 0, "FILE", "the phrases, one a line; - is standard input"},
                                    {"output", 'o', "FILE", "write the rows here, whole or not at all"},
                                    {0}}};

const cli_command cli_count_command = {
    .name = "count",
    .rank = 10,
    .synopsis = "--keys FILE [-o FILE] PATH...",
    .summary = "count the phrases of a list in a corpus, exactly",
    .description =
        "Prints COUNT<TAB>KEY for each line of FILE, in its order, zeros too. A phrase may have any number "
        "of tokens, and gets the same case, form and spacing as the corpus. Overlapping occurrences all "
        "count. The corpus is read once, in memory that follows the list.",
    .groups =
        (const cli_option_group *const[]){&own_group, &cli_matches_group, &cli_key_group, &cli_input_group,
                                          &cli_output_group, &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"How often does each name occur, whatever its case?",
             "sketchmill count --keys names.txt --split words --lower corpus/"},
            {"And in which records?",
             "sketchmill count --keys names.txt --matches where.jsonl --id-field url crawl/"},
            {0}},
    .run = run};
