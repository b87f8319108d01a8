#include "cli/job/detach.h"
#include "cli/job/top_k.h"
#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/output/rows.h"
#include "cli/sketch/io.h"
#include "cli/sketch/result.h"
#include "core/base/units.h"
#include "core/text/splitter.h"

typedef struct thresholding {
    uint64_t threshold;
    uint64_t most_rows; /* 0 without -k */
    skm_key_options keys;
    cli_input input;
    cli_run *run;
    cli_rows *rows; /* one of these two takes the result */
    cli_result_sketch *sketch;
    uint64_t frequent_keys;
    uint64_t last_count;
} thresholding;

static skm_status take_row(void *context, uint64_t count, skm_key key, skm_error *error) {
    thresholding *self = context;
    self->frequent_keys++;
    self->last_count = count;
    return self->rows != NULL ? cli_rows_write(self->rows, &(cli_row){.key = key, .count = count}, error)
                              : cli_result_sketch_add(self->sketch, key, count, error);
}

static skm_status parse(thresholding *self, const cli_args *args, skm_error *error) {
    if (!cli_given(args, "threshold") && !cli_given(args, "top")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "give the least count to keep, as in -t 5, or the number of rows, as in -k 1000");
    }
    self->threshold = 1;
    SKM_TRY(cli_count(args, "threshold", 1, UINT64_MAX, &self->threshold, error));
    SKM_TRY(cli_count(args, "top", 1, UINT64_MAX, &self->most_rows, error));
    SKM_TRY(cli_key_options(args, NULL, &self->keys, error));
    return cli_input_parse(args, 0, &self->keys, false, &self->input, error);
}

static skm_status open_run(thresholding *self, const cli_args *args, skm_error *error) {
    const char *output = cli_given(args, "output") ? cli_text(args, "output") : "-";
    const bool weighted = self->input.read->weights != SKM_WEIGHTS_NONE;
    SKM_TRY(cli_result_sketch_open(args, output, &self->keys, weighted, &self->sketch, error));
    SKM_TRY(self->sketch == NULL ? cli_rows_open(args, output, &self->rows, error) : SKM_OK);
    cli_sketch_size size = {.rows_bytes = self->sketch != NULL ? cli_result_sketch_memory(self->sketch)
                                                               : cli_rows_memory(self->rows)};
    size.rows_bytes += self->most_rows != 0 ? CLI_TOP_K_MEMORY : 0;
    return cli_run_open(args, &self->input, cli_sketch_is_named(output) ? NULL : output, size, &self->run,
                        error);
}

static skm_status write_result(thresholding *self, const cli_args *args, skm_error *error) {
    const cli_row_sink sink = {take_row, self};
    const cli_top_k top = {self->most_rows, self->threshold, &self->keys, cli_text(args, "tmp")};
    SKM_TRY(self->most_rows != 0 ? cli_run_top_k(self->run, &top, sink, error)
                                 : cli_run_threshold(self->run, self->threshold, UINT64_MAX, sink, error));
    if (self->rows != NULL) {
        return cli_rows_commit(self->rows, error);
    }
    /* A list that -k has cut may lack keys that tie with its last. */
    const bool cut = self->most_rows != 0 && self->frequent_keys == self->most_rows;
    return cli_result_sketch_commit(self->sketch, cut ? self->last_count + 1 : self->threshold,
                                    cli_run_totals_of(self->run).keys, error);
}

/* Nobody stays to search for the T of -k, so the job runs with the one given. */
static skm_status submit_detached(thresholding *self, const cli_args *args, skm_error *error) {
    const skm_shape *shape = cli_result_sketch_shape(self->sketch);
    Skm__Detach detach = cli_detach_draft(args);
    detach.most_rows = self->most_rows;
    detach.compact = shape->kind == SKM_COMPACT;
    detach.fp = shape->fp;
    if (!cli_given(args, "threshold")) {
        cli_note("with --detach, -k counts every key; -t T spares it those that are rarer");
    }
    cli_run_detach(self->run, &detach);
    return cli_run_threshold(self->run, self->threshold, UINT64_MAX, (cli_row_sink){0}, error);
}

static skm_status find_frequent_keys(thresholding *self, const cli_args *args, skm_error *error) {
    SKM_TRY(parse(self, args, error));
    SKM_TRY(open_run(self, args, error));
    if (cli_given(args, "detach")) {
        return submit_detached(self, args, error);
    }
    SKM_TRY(write_result(self, args, error));
    cli_run_totals totals = cli_run_totals_of(self->run);
    /* Its workers may still have something to say. */
    cli_run_destroy(&self->run);
    cli_summary("%s frequent %s among %s, from %s in %s %s, in %.2f s",
                skm_count_text(self->frequent_keys).text, self->frequent_keys == 1 ? "key" : "keys",
                skm_count_text(totals.keys).text, skm_size_text(totals.bytes).text,
                skm_count_text(totals.files).text, totals.files == 1 ? "file" : "files",
                (double)totals.elapsed_ms / 1000);
    cli_passed_over_warn(totals.passed_over, totals.bytes);
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    thresholding self = {0};
    skm_status status = find_frequent_keys(&self, args, error);
    cli_run_destroy(&self.run);
    cli_rows_destroy(&self.rows);
    cli_result_sketch_destroy(&self.sketch);
    cli_input_release(&self.input);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){{"threshold", 't', "T", "keep the keys that occur at least T times"},
                         {"top", 'k', "K", "keep only the first K rows; T then defaults to 1"},
                         {"output", 'o', "FILE",
                          "write the rows here, whole or not at all; @NAME leaves them on the coordinator"},
                         CLI_DETACH_OPTION,
                         {0}}};

const cli_command cli_threshold_command = {
    .name = "threshold",
    .rank = 0,
    .synopsis = "-t T | -k K [-o FILE] PATH...",
    .summary = "list the keys that occur at least T times, with exact counts",
    .description =
        "Prints COUNT<TAB>KEY, by count descending, then by key bytes. A PATH is a file, a folder, a pipe, "
        "-, or an s3://, http:// or https:// URL. "
        "The input is read twice: once to sketch it, and once to count the keys that may be "
        "frequent. Too little --memory costs time, never exactness.\n\n"
        "-k finds its own T from a sample, and reads the input again if that proves too high. "
        "--format sketch and --format compact write the result as a file for query.",
    .groups =
        (const cli_option_group *const[]){&own_group, &cli_key_group, &cli_input_group, &cli_result_group,
                                          &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){{"The words that occur 5 times or more", "sketchmill threshold -t 5 corpus/"},
                              {"The thousand commonest bigrams", "sketchmill threshold -k 1000 -n 2 corpus/"},
                              {"Counts to look up, in about 11 bits a key",
                               "sketchmill threshold -t 2 -n 2 --format compact -o bigrams.skm corpus/"},
                              {"Trigrams of lower-case words, from compressed JSON Lines",
                               "sketchmill threshold -t 40 -n 3 --split words --lower -o grams.tsv crawl/"},
                              {"From Parquet files to a Parquet file",
                               "sketchmill threshold -t 5 --format parquet -o words.parquet fineweb/"},
                              {"Repeated lines of a stream, in 64 MiB",
                               "cut -f1 access.log | sketchmill threshold -t 2 --split line --memory 64M -"},
                              {"Leave it to a standing coordinator, and print its id for `wait`",
                               "sketchmill threshold -t 5 --launch standing --detach -o @vocab /data/corpus"},
                              {"On every node of a Slurm allocation",
                               "sketchmill threshold -t 5 --launch slurm -o vocab.tsv /data/corpus"},
                              {0}},
    .run = run};
