#include "cli/job/stats.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/passed_over.h"
#include "cli/output/stream.h"
#include "cli/sketch/io.h"

static const char *const quantile_names[CLI_STATS_QUANTILES] = {"min", "median", "p99", "max"};

typedef struct figure {
    const char *name;
    uint64_t value;
} figure;

static skm_status write_json(cli_stream *to, const figure *totals, const cli_stats *stats, skm_error *error) {
    skm_json json = {.to = cli_stream_writer(to), .error = error};
    skm_json_begin_object(&json, NULL);
    for (; totals->name != NULL; totals++) {
        skm_json_count(&json, totals->name, totals->value);
    }
    skm_json_begin_object(&json, "document_keys");
    for (size_t i = 0; i < CLI_STATS_QUANTILES; i++) {
        skm_json_count(&json, quantile_names[i], stats->document_keys[i]);
    }
    skm_json_end_object(&json);
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}

static skm_status write_line(cli_stream *to, const char *prefix, figure shown, skm_error *error) {
    char line[64];
    int size = snprintf(line, sizeof line, "%s%-*s  %" PRIu64 "\n", prefix,
                        (int)(strlen("document_keys.median") - strlen(prefix)), shown.name, shown.value);
    return skm_write(cli_stream_writer(to), line, (size_t)size, error);
}

static skm_status write_text(cli_stream *to, const figure *totals, const cli_stats *stats, skm_error *error) {
    for (; totals->name != NULL; totals++) {
        SKM_TRY(write_line(to, "", *totals, error));
    }
    for (size_t i = 0; i < CLI_STATS_QUANTILES; i++) {
        SKM_TRY(
            write_line(to, "document_keys.", (figure){quantile_names[i], stats->document_keys[i]}, error));
    }
    return SKM_OK;
}

typedef struct measuring {
    cli_input input;
    cli_run *run;
    cli_stream out;
} measuring;

static skm_status measure(measuring *self, const cli_args *args, skm_error *error) {
    const char *output = cli_given(args, "output") ? cli_text(args, "output") : "-";
    if (cli_sketch_is_named(output)) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "these figures are no sketch, so they cannot be left on a coordinator; ./@NAME is a file");
    }
    skm_key_options keys;
    cli_stats stats;
    SKM_TRY(cli_key_options(args, NULL, &keys, error));
    skm_document_unit document = keys.document != SKM_DOCUMENTS_NONE ? keys.document : SKM_DOCUMENTS_LINE;
    SKM_TRY(cli_document_unit(args, &document, error));
    SKM_TRY(cli_input_parse(args, 0, &keys, false, &self->input, error));
    SKM_TRY(cli_stream_open(&self->out, output, error));
    SKM_TRY(cli_run_open(args, &self->input, output, cli_stats_size(), &self->run, error));
    SKM_TRY(cli_run_stats(self->run, document, &stats, error));
    const figure totals[] = {{"files", stats.files},
                             {"documents", stats.documents},
                             {"empty_documents", stats.empty_documents},
                             {"bytes", stats.bytes},
                             {"keys", stats.keys},
                             {"distinct", stats.distinct},
                             {0}};
    SKM_TRY((cli_given(args, "json") ? write_json : write_text)(&self->out, totals, &stats, error));
    SKM_TRY(cli_stream_commit(&self->out, error));
    cli_run_totals read = cli_run_totals_of(self->run);
    cli_passed_over_warn(read.passed_over, read.bytes);
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    measuring self = {0};
    skm_status status = measure(&self, args, error);
    cli_run_destroy(&self.run);
    cli_stream_close(&self.out);
    cli_input_release(&self.input);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){{"output", 'o', "FILE", "write the figures here, whole or not at all"}, {0}}};

const cli_command cli_stats_command = {
    .name = "stats",
    .rank = 14,
    .synopsis = "PATH...",
    .summary = "say what a corpus holds: documents, bytes and keys",
    .description =
        "Reads the input once. Prints its files, documents, documents with no key, bytes of text and keys; "
        "its distinct keys; and the min, median, p99 and max of the keys in a document. All are exact but "
        "the distinct keys, which are usually within 2%.",
    .groups = (const cli_option_group *const[]){&own_group, &cli_key_group, &cli_input_group,
                                                &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"How long are the documents, in words?", "sketchmill stats --split words crawl/"},
            {"How many different trigrams are there?", "sketchmill stats -n 3 --json corpus/"},
            {0}},
    .run = run};
