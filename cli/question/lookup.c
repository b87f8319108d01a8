#include "cli/question/lookup.h"

#include <sys/stat.h>

#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "proto/os/system.h"
#include "worker/input/settings.h"

const cli_option_group cli_matches_group = {
    "Matches", (const cli_option[]){
                   {"matches", 0, "FILE", "write here, as JSON Lines, which documents hold what"},
                   {"id-field", 0, "PATH", "the field with a document's id, for --matches"},
                   {0},
               }};

static const char *output_of(const cli_args *args) {
    return cli_given(args, "output") ? cli_text(args, "output") : "-";
}

static bool are_one_file(const char *a, const char *b) {
    if (strcmp(a, "-") == 0 || strcmp(b, "-") == 0) {
        return strcmp(a, b) == 0; /* a standard stream, whatever file has that name */
    }
    struct stat first;
    struct stat second;
    return strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
                                 first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

static skm_status check_outputs(const cli_args *args, const char *list_option, skm_error *error) {
    const char *list = cli_text(args, list_option);
    const char *matches = cli_text(args, "matches");
    if (cli_sketch_is_named(output_of(args)) || (matches != NULL && cli_sketch_is_named(matches))) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "these rows are no sketch, so they cannot be left on a coordinator; ./@NAME is a file");
    }
    if (matches == NULL && cli_given(args, "id-field")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--id-field is only for --matches FILE");
    }
    if (matches != NULL && are_one_file(matches, output_of(args))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--matches and the rows would go to one place; give -o another");
    }
    if (strcmp(list, "-") != 0 &&
        (are_one_file(list, output_of(args)) || (matches != NULL && are_one_file(list, matches)))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s is both --%s and an output", list, list_option);
    }
    return SKM_OK;
}

static bool reads_standard_input(const cli_args *args) {
    bool reads = false;
    for (size_t i = 0; i < cli_operand_count(args); i++) {
        reads |= strcmp(cli_operands(args)[i], "-") == 0;
    }
    for (size_t i = 0; cli_text_at(args, "files-from", i) != NULL; i++) {
        reads |= strcmp(cli_text_at(args, "files-from", i), "-") == 0;
    }
    return reads;
}

skm_status cli_lookup_open(cli_lookup *lookup, const cli_args *args, skm_key_options keys,
                           skm_document_unit document, const char *list_option, skm_error *error) {
    const char *list = cli_text(args, list_option);
    lookup->args = args;
    SKM_TRY(check_outputs(args, list_option, error));
    if (strcmp(list, "-") == 0 && reads_standard_input(args)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "standard input cannot be both --%s and the corpus",
                        list_option);
    }
    lookup->question.document = keys.document != SKM_DOCUMENTS_NONE ? keys.document : document;
    SKM_TRY(cli_document_unit(args, &lookup->question.document, error));
    lookup->question.per_document = keys.per_document;
    keys.per_document = false;
    skm_key_options_complete(&keys);
    SKM_TRY(cli_input_parse(args, 0, &keys, false, &lookup->input, error));
    lookup->input.second_output = cli_text(args, "matches");
    uint64_t memory = 0;
    SKM_TRY(cli_size(args, "memory", &memory, error));
    lookup->list_file = (cli_list_file){.path = list,
                                        .corpus = lookup->input.read,
                                        .tmp_dir = cli_text(args, "tmp"),
                                        .memory = skm_memory_within_reach(memory != 0 ? memory : UINT64_MAX),
                                        .notices = cli_notices()};
    return cli_given(args, "matches") ? cli_stream_open(&lookup->matches, cli_text(args, "matches"), error)
                                      : SKM_OK;
}

static skm_status write_match(void *context, const cli_match *match, skm_error *error) {
    cli_lookup *self = context;
    skm_json json = {.to = cli_stream_writer(&self->matches), .error = error};
    skm_json_begin_object(&json, NULL);
    skm_json_count(&json, "item", match->item);
    skm_json_text(&json, "file", match->file);
    skm_json_count(&json, "document", match->document);
    skm_json_count(&json, "count", match->count);
    if (match->id != NULL && match->id->is_number) {
        skm_json_raw(&json, "id", (const char *)match->id->text.data);
    } else if (match->id != NULL) {
        skm_json_bytes(&json, "id", match->id->text);
    }
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}

static skm_status commit_matches(cli_lookup *self, skm_error *error) {
    skm_status status = self->matches.output != NULL ? cli_stream_commit(&self->matches, error) : SKM_OK;
    cli_stream_close(&self->matches);
    return status;
}

static skm_status take_item(void *context, uint64_t item, uint64_t count, skm_error *error) {
    cli_lookup *self = context;
    /* The matches are all there, and are kept even if the reader of the rows leaves early. */
    SKM_TRY(item == 1 ? commit_matches(self, error) : SKM_OK);
    self->items_found += count != 0;
    return self->write_item(self->context, item, count, error);
}

skm_status cli_lookup_run(cli_lookup *lookup, uint64_t rows_bytes, skm_error *error) {
    bool matches = cli_given(lookup->args, "matches");
    cli_sketch_size size = cli_lookup_size(&lookup->question.list, matches);
    size.rows_bytes += rows_bytes;
    SKM_TRY(cli_run_open(lookup->args, &lookup->input, output_of(lookup->args), size, &lookup->run, error));
    cli_lookup_sink sink = {matches ? write_match : NULL, take_item, lookup};
    SKM_TRY(cli_run_lookup(lookup->run, &lookup->question, sink, error));
    return commit_matches(lookup, error);
}

void cli_lookup_report(cli_lookup *lookup, const char *items) {
    cli_run_totals totals = cli_run_totals_of(lookup->run);
    /* Its workers may still have something to say. */
    cli_run_destroy(&lookup->run);
    cli_summary("%s found: %s of %s, from %s in %s %s, in %.2f s", items,
                skm_count_text(lookup->items_found).text, skm_count_text(lookup->question.list.items).text,
                skm_size_text(totals.bytes).text, skm_count_text(totals.files).text,
                totals.files == 1 ? "file" : "files", (double)totals.elapsed_ms / 1000);
    cli_passed_over_warn(totals.passed_over, totals.bytes);
}

void cli_lookup_release(cli_lookup *lookup) {
    cli_run_destroy(&lookup->run);
    cli_stream_close(&lookup->matches);
    skm_phrase_list_release(&lookup->question.list);
    cli_input_release(&lookup->input);
}
