#include "cli/options/connect.h"
#include "cli/sketch/io.h"
#include "cli/sketch/show.h"
#include "cli/sketch/view.h"
#include "cli/sketch/window.h"

static skm_status show(const cli_args *args, cli_view *view, skm_error *error) {
    skm_description description;
    SKM_TRY(cli_view_open(args, cli_operands(args)[0], view, error));
    SKM_TRY(cli_apply_last(args, view->place, view->client, error));
    SKM_TRY(cli_view_describe(view, &description, error));
    cli_show_warning(cli_sketch_label(view->place), &description);
    return cli_show_description(args, &description, error);
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "info takes one SKETCH: a file, - or @NAME");
    }
    cli_view view = {0};
    const skm_status status = show(args, &view, error);
    cli_view_close(&view);
    return status;
}

const cli_command cli_info_command = {
    .name = "info",
    .rank = 70,
    .synopsis = "SKETCH",
    .summary = "show a sketch's parameters, its fill, and the error to expect now",
    .description = "Shows a sketch's kind, sizes, seed and key options, the total of all that was added, an "
                   "estimate of its distinct keys, and the error that its answers have at its present fill. "
                   "It warns if the sketch is past its capacity or a counter has saturated.\n\n"
                   "A file is read to its end, so info also checks that it is intact.",
    .groups = (const cli_option_group *const[]){&cli_range_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Look at a file", "sketchmill info seen.skm"},
            {"Count distinct words", "sketchmill build distinct -o - corpus/ | sketchmill info --json -"},
            {0},
        },
    .run = run,
};
