#include "cli/options/connect.h"
#include "cli/output/rows.h"
#include "cli/sketch/view.h"
#include "cli/sketch/window.h"

static skm_status list(const cli_args *args, cli_view *view, cli_rows **out, skm_error *error) {
    uint64_t limit = UINT64_MAX;
    const skm_top_row *rows = NULL;
    size_t count = 0;
    SKM_TRY(cli_count(args, "limit", 1, UINT64_MAX, &limit, error));
    SKM_TRY(cli_view_open(args, cli_operands(args)[0], view, error));
    SKM_TRY(cli_apply_last(args, view->place, view->client, error));
    SKM_TRY(cli_view_top(view, limit, &rows, &count, error));
    SKM_TRY(cli_rows_open(args, NULL, out, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(cli_rows_write(
            *out, &(cli_row){.key = rows[i].key, .count = rows[i].lower, .bounds = &rows[i]}, error));
    }
    SKM_TRY(cli_rows_commit(*out, error));
    return cli_view_warn(view, error);
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "top takes one SKETCH: a file, - or @NAME");
    }
    cli_view view = {0};
    cli_rows *out = NULL;
    const skm_status status = list(args, &view, &out, error);
    cli_rows_destroy(&out);
    cli_view_close(&view);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){
        {"limit", 'k', "K", "list only the K heaviest keys (default: all that the sketch holds)"},
        {0},
    },
};

const cli_command cli_top_command = {
    .name = "top",
    .rank = 50,
    .synopsis = "SKETCH [-k K]",
    .summary = "list the heaviest keys of a top sketch",
    .description =
        "Prints COUNT<TAB>KEY, by count descending and then by key. COUNT is a lower bound; --json "
        "gives the upper bound too. A sketch built with --capacity K holds every key whose count "
        "is above 1/K of the total. In one made by threshold -o @NAME, the counts are exact.",
    .groups = (const cli_option_group *const[]){&own_group, &cli_range_group, &cli_output_group,
                                                &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"The ten commonest words",
             "sketchmill build top --capacity 1000 -o - corpus/ | sketchmill top - -k 10"},
            {"The heaviest keys of a live stream, with both bounds", "sketchmill top @hits -k 20 --json"},
            {"What is hot in the last five minutes", "sketchmill top @hot -k 10 --last 5m"},
            {0},
        },
    .run = run,
};
