#include "cli/job/threshold.h"
#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/output/rows.h"
#include "cli/sketch/exact_top.h"
#include "core/base/units.h"

typedef struct thresholding {
    cli_input input;
    cli_run *run;
    cli_rows *rows; /* one of these two takes the result */
    cli_exact_top *top;
    uint64_t frequent_keys;
} thresholding;

static skm_status take_row(void *context, uint64_t count, skm_key key, skm_error *error) {
    thresholding *self = context;
    self->frequent_keys++;
    if (self->rows != NULL) {
        return cli_rows_write(self->rows, &(cli_row){.key = key, .count = count}, error);
    }
    cli_row_sink sink = cli_exact_top_sink(self->top);
    return sink.take(sink.context, count, key, error);
}

static skm_status find_frequent_keys(thresholding *self, const cli_args *args, skm_error *error) {
    if (!cli_given(args, "threshold")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give the least count to keep, as in -t 5");
    }
    uint64_t threshold = 0;
    skm_key_options keys;
    SKM_TRY(cli_count(args, "threshold", 1, UINT64_MAX, &threshold, error));
    SKM_TRY(cli_key_options(args, NULL, &keys, error));
    SKM_TRY(cli_input_parse(args, 0, &keys, false, &self->input, error));
    const char *output = cli_text(args, "output");
    bool named = output != NULL && output[0] == '@';
    SKM_TRY(named ? cli_output_options_refuse(args, output, error) : SKM_OK);
    SKM_TRY(named ? cli_exact_top_open(args, output, threshold, &keys, &self->top, error)
                  : cli_rows_open(args, output, &self->rows, error));
    SKM_TRY(cli_run_open(args, &self->input,
                         named            ? NULL
                         : output != NULL ? output
                                          : "-",
                         (cli_sketch_size){.rows_bytes = named ? 0 : cli_rows_memory(self->rows)}, &self->run,
                         error));
    SKM_TRY(cli_run_threshold(self->run, threshold, (cli_row_sink){take_row, self}, error));
    SKM_TRY(named ? cli_exact_top_commit(self->top, cli_run_totals_of(self->run).keys, error)
                  : cli_rows_commit(self->rows, error));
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
    cli_exact_top_destroy(&self.top);
    cli_input_release(&self.input);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){{"threshold", 't', "T", "keep the keys that occur at least T times"},
                         {"output", 'o', "FILE",
                          "write the rows here, whole or not at all; @NAME leaves them on the coordinator"},
                         {0}}};

const cli_command cli_threshold_command = {
    .name = "threshold",
    .rank = 0,
    .synopsis = "-t T [-o FILE] PATH...",
    .summary = "list the keys that occur at least T times, with exact counts",
    .description =
        "Prints COUNT<TAB>KEY, by count descending, then by key bytes. A PATH is a file, a folder, a pipe, "
        "-, or an s3://, http:// or https:// URL. "
        "The input is read twice: once to sketch it, and once to count the keys that may be "
        "frequent. Too little --memory costs time, never exactness.",
    .groups =
        (const cli_option_group *const[]){&own_group, &cli_key_group, &cli_input_group, &cli_output_group,
                                          &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){{"The words that occur 5 times or more", "sketchmill threshold -t 5 corpus/"},
                              {"Trigrams of lower-case words, from compressed JSON Lines",
                               "sketchmill threshold -t 40 -n 3 --split words --lower -o grams.tsv crawl/"},
                              {"From Parquet files to a Parquet file",
                               "sketchmill threshold -t 5 --format parquet -o words.parquet fineweb/"},
                              {"Repeated lines of a stream, in 64 MiB",
                               "cut -f1 access.log | sketchmill threshold -t 2 --split line --memory 64M -"},
                              {"On every node of a Slurm allocation",
                               "sketchmill threshold -t 5 --launch slurm -o vocab.tsv /data/corpus"},
                              {0}},
    .run = run};
