#include "cli/options/connect.h"
#include "cli/options/input.h"
#include "cli/output/report.h"
#include "cli/sketch/options.h"
#include "cli/sketch/show.h"
#include "cli/sketch/window.h"
#include "proto/os/system.h"

static skm_status run(const cli_args *args, skm_error *error) {
    const size_t operands = cli_operand_count(args);
    if (operands > 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "plan takes one KIND and reads no input, so '%s' is extra",
                        cli_operands(args)[1]);
    }
    skm_shape shape;
    SKM_TRY(cli_shape(args, operands == 0 ? NULL : cli_operands(args)[0], &shape, error));
    skm_window window;
    SKM_TRY(cli_window(args, &window, error));
    /* Only a warning: the plan may be for another machine. */
    skm_error too_large;
    if (cli_shape_check_memory(&shape, &too_large) != SKM_OK) {
        cli_warn("warning: %s", too_large.message);
    } else if (window.step_ms != 0 && skm_window_bytes(window, &shape) > skm_usable_memory()) {
        cli_warn("warning: the window needs %s, but this machine grants %s",
                 skm_size_text(skm_window_bytes(window, &shape)).text,
                 skm_size_text(skm_usable_memory()).text);
    }
    double zipf = 0;
    SKM_TRY(cli_real(args, "zipf", &zipf, error));
    skm_description description;
    skm_describe_plan(&shape, zipf, &description);
    skm_describe_window(window, &shape, &description);
    return cli_show_description(args, &description, error);
}

const cli_command cli_plan_command = {
    .name = "plan",
    .rank = 80,
    .synopsis = "KIND",
    .summary = "show the size and error that options would give",
    .description =
        "Works out the sketch that build or create would make from these options, and shows its "
        "sizes, its memory in bytes, and the error to expect at capacity. Nothing is made. With --window, window_bytes is the memory of all its steps, and the error is that over the whole window: the capacity and the total are those of all its keys.\n\n" CLI_KINDS_HELP,
    .groups = (const cli_option_group *const[]){&cli_sizing_group, &cli_window_group, &cli_key_group,
                                                &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"A filter for a billion keys, wrong once in a thousand",
             "sketchmill plan bloom --capacity 1e9 --fp 0.001"},
            {"Counts that are too high by at most a millionth of the total",
             "sketchmill plan countmin --epsilon 1e-6"},
            {0},
        },
    .run = run,
};
