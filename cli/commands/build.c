#include "cli/job/build.h"
#include "cli/job/detach.h"
#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/options.h"
#include "cli/sketch/show.h"
#include "core/base/units.h"
#include "core/text/splitter.h"
#include "proto/os/system.h"
#include "proto/storage/spool.h"

/* With no size given, distinct keys are first counted to within 0.4%. The margin is five times that. */
enum { COUNTING_PRECISION = 16, MARGIN_ONE_IN = 50, SPARE_KEYS = 8 };

typedef struct build_run {
    const char *kind; /* NULL if only --like gives it */
    skm_shape shape;
    cli_input input;
    cli_sketch_output *output;
    cli_run *run;
    skm_spool file; /* of the last job's sketch */
    skm_sketch *sketch;
} build_run;

static skm_status run_job(build_run *build, const skm_shape *shape, skm_error *error) {
    skm_buffer empty = {0};
    skm_spool_clear(&build->file);
    skm_status status = skm_sketch_write_empty(shape, skm_buffer_writer(&empty), error);
    if (status == SKM_OK) {
        status = cli_run_sketch(build->run, (skm_bytes){empty.data, empty.size}, skm_shape_bytes(shape),
                                skm_spool_writer(&build->file), error);
    }
    skm_buffer_release(&empty);
    return status;
}

static skm_status load_result(build_run *build, skm_error *error) {
    skm_span file = skm_spool_span(&build->file);
    return skm_sketch_read(skm_span_reader(&file), skm_usable_memory(), &build->sketch, error);
}

/* Only f64 cells take fractional weights, so for them a row of such cells counts the keys by its fill. It
 * is good for more keys than a countmin of `most_bytes` can count exactly, which is all that matters. */
static skm_sketch_options counting_options(const build_run *build, uint64_t most_bytes) {
    const bool fractions = build->input.read->weights == SKM_WEIGHTS_REAL;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(fractions ? SKM_COUNTMIN : SKM_DISTINCT);
    if (fractions) {
        options.cells = SKM_CELLS_F64;
        options.depth = 1;
        options.width = skm_max(1, most_bytes / sizeof(double));
    } else {
        options.precision = COUNTING_PRECISION;
    }
    return options;
}

static skm_status count_distinct(build_run *build, uint64_t most_bytes, uint64_t *distinct,
                                 skm_error *error) {
    const skm_sketch_options options = counting_options(build, most_bytes);
    skm_shape shape;
    SKM_TRY(skm_shape_from_options(&options, &shape, error));
    shape.keys = build->shape.keys;
    SKM_TRY(run_job(build, &shape, error));
    SKM_TRY(load_result(build, error));
    /* A row that is full gives no estimate. */
    skm_figure figure;
    *distinct = skm_sketch_figure(build->sketch, "distinct", &figure) ? figure.whole
                                                                      : cli_run_totals_of(build->run).keys;
    skm_sketch_destroy(&build->sketch);
    return SKM_OK;
}

static skm_status choose_size(const cli_args *args, build_run *build, skm_error *error) {
    uint64_t memory = UINT64_MAX;
    SKM_TRY(cli_size(args, "memory", &memory, error));
    const uint64_t most_bytes = cli_fitted_sketch_limit(memory);
    uint64_t distinct = 0;
    bool chose = false;
    SKM_TRY(count_distinct(build, most_bytes, &distinct, error));
    const uint64_t capacity = distinct + distinct / MARGIN_ONE_IN + SPARE_KEYS;
    SKM_TRY(cli_shape_or_choose(args, build->kind, capacity, most_bytes, &build->shape, &chose, error));
    char options[256];
    skm_shape_options_text(&build->shape, options, sizeof options);
    cli_warn("no size was given, and the input has about %s distinct keys, so this sketch uses: %s",
             skm_count_text(distinct).text, options);
    cli_warn("other shards need the same options, or --like this sketch, to merge with it");
    return cli_shape_check_memory(&build->shape, error);
}

static skm_status check_standard_input(const cli_args *args, skm_error *error) {
    const char *model = cli_text(args, "like");
    for (size_t i = 0; model != NULL && i < cli_operand_count(args); i++) {
        if (strcmp(model, "-") == 0 && strcmp(cli_operands(args)[i], "-") == 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "standard input cannot be both --like and a PATH");
        }
    }
    return SKM_OK;
}

static skm_status open_run(const cli_args *args, build_run *build, bool *needs_size, skm_error *error) {
    const char *first = cli_operand_count(args) == 0 ? NULL : cli_operands(args)[0];
    build->kind = first != NULL && cli_given(args, "like") && !cli_names_kind(first) ? NULL : first;
    SKM_TRY(check_standard_input(args, error));
    /* A trial size lets wrong options be refused before any input is read. */
    SKM_TRY(cli_shape_or_choose(args, build->kind, SPARE_KEYS, cli_fitted_sketch_limit(UINT64_MAX),
                                &build->shape, needs_size, error));
    SKM_TRY(cli_shape_check_memory(&build->shape, error));
    SKM_TRY(cli_input_parse(args, build->kind != NULL, &build->shape.keys, build->shape.real, &build->input,
                            error));
    const char *destination = cli_text(args, "output");
    SKM_TRY(cli_sketch_output_open(args, destination, &build->output, error));
    const bool to_file = !cli_sketch_is_named(destination) && strcmp(destination, "-") != 0;
    const cli_sketch_size sketch = {.bytes = skm_max(skm_shape_bytes(&build->shape), 1),
                                    .fitted = *needs_size};
    return cli_run_open(args, &build->input, to_file ? destination : NULL, sketch, &build->run, error);
}

static skm_status build_and_save(const cli_args *args, build_run *build, skm_error *error) {
    bool needs_size = false;
    SKM_TRY(open_run(args, build, &needs_size, error));
    if (needs_size && cli_given(args, "detach")) {
        cli_note("no size was given, so this command stays for a first read of the input, and then detaches");
    }
    SKM_TRY(needs_size ? choose_size(args, build, error) : SKM_OK);
    if (cli_given(args, "detach")) {
        Skm__Detach detach = cli_detach_draft(args);
        cli_run_detach(build->run, &detach);
        return run_job(build, &build->shape, error);
    }
    SKM_TRY(run_job(build, &build->shape, error));
    const cli_run_totals totals = cli_run_totals_of(build->run);
    /* The run holds a copy of the sketch, so it ends before this process loads its own. */
    cli_run_destroy(&build->run);
    SKM_TRY(load_result(build, error));
    const skm_span file = skm_spool_span(&build->file);
    SKM_TRY(skm_span_copy(file, cli_sketch_output_writer(build->output), error));
    SKM_TRY(cli_sketch_output_commit(build->output, error));
    cli_summary("%s keys from %s of input in %.1f s: a %s sketch of %s", skm_count_text(totals.keys).text,
                skm_size_text(totals.bytes).text, (double)totals.elapsed_ms / 1000,
                skm_kind_name(build->shape.kind), skm_size_text(file.size).text);
    SKM_TRY(cli_show_saved(args, cli_text(args, "output"), build->sketch, error));
    cli_passed_over_warn(totals.passed_over, totals.bytes);
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    build_run build = {.file = skm_spool_empty(cli_text(args, "tmp"), CLI_SKETCH_SPOOL_MEMORY)};
    const skm_status status = build_and_save(args, &build, error);
    cli_run_destroy(&build.run);
    skm_sketch_destroy(&build.sketch);
    skm_spool_clear(&build.file);
    cli_sketch_output_destroy(&build.output);
    cli_input_release(&build.input);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){
        {"output", 'o', "FILE", "where the sketch goes: a file, - or @NAME"},
        CLI_DETACH_OPTION,
        {0},
    },
};

const cli_command cli_build_command = {
    .name = "build",
    .rank = 20,
    .synopsis = "KIND -o FILE PATH...",
    .summary = "sketch the input into a file",
    .description =
        "Adds every key of the input to a new sketch. PATH is a file, a folder, a pipe, - for standard input, "
        "or an s3://, http:// or https:// URL. "
        "Under --json, it prints what info would.\n\n" CLI_KINDS_HELP "\n\n"
        "Sketches merge only if their kind, sizes, seed and key options agree. With no size given, build reads the "
        "input twice, first to choose one, and prints the options that it chose: give other shards the same, or "
        "--like this sketch. A filter that is to be merged needs the capacity of all its shards together.",
    .groups =
        (const cli_option_group *const[]){&own_group, &cli_sizing_group, &cli_key_group, &cli_input_group,
                                          &cli_running_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"A filter of the lines in a file, sized to fit",
             "sketchmill build bloom --split line -o seen.skm urls.txt"},
            {"Counts of word pairs", "sketchmill build countmin --epsilon 1e-6 -n 2 -o monday.skm monday/"},
            {"Another shard, to merge with that one",
             "sketchmill build countmin --like monday.skm -o tuesday.skm tuesday/"},
            {"From counts that exist already",
             "sort words.txt | uniq -c | sketchmill build top --capacity 1000 --weighted -o top.skm -"},
            {0},
        },
    .run = run,
};
