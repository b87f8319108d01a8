#include "cli/options/connect.h"
#include "cli/options/input.h"
#include "cli/output/report.h"
#include "cli/sketch/named_commands.h"
#include "cli/sketch/options.h"
#include "cli/sketch/window.h"
#include "core/base/units.h"
#include "proto/json/sketch.h"

typedef struct creation {
    skm_shape shape;
    skm_window window;
    bool existed;
} creation;

static void write_creation(skm_json *json, const void *context) {
    const creation *made = context;
    skm_description description;
    skm_describe_shape(&made->shape, &description);
    skm_describe_window(made->window, &made->shape, &description);
    skm_json_bool(json, "created", !made->existed);
    skm_json_description(json, &description);
}

static void summarize(const char *name, const creation *made) {
    const char *verb = made->existed ? "kept" : "created";
    const char *kind = skm_kind_name(made->shape.kind);
    if (made->window.step_ms == 0) {
        cli_summary("%s @%s: %s, %s", verb, name, kind, skm_size_text(skm_shape_bytes(&made->shape)).text);
    } else {
        cli_summary("%s @%s: %s of the last %s in steps of %s, %s", verb, name, kind,
                    skm_duration_text(made->window.length_ms).text,
                    skm_duration_text(made->window.step_ms).text,
                    skm_size_text(skm_window_bytes(made->window, &made->shape)).text);
    }
}

static skm_status run(const cli_args *args, skm_error *error) {
    const char *name = NULL;
    SKM_TRY(cli_named_operand(args, &name, error));
    if (cli_operand_count(args) > 2) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "create takes @NAME and KIND; `push` adds input");
    }
    creation made = {0};
    SKM_TRY(cli_shape(args, cli_operand_count(args) == 2 ? cli_operands(args)[1] : NULL, &made.shape, error));
    SKM_TRY(cli_window(args, &made.window, error));
    skm_client *client = NULL;
    SKM_TRY(cli_named_connect(args, &client, error));
    skm_status status = skm_client_create_shape(client, name, &made.shape, made.window, &made.existed, error);
    skm_client_close(&client);
    SKM_TRY(status);
    summarize(name, &made);
    return cli_named_result(args, name, write_creation, &made, error);
}

const cli_command cli_create_command = {
    .name = "create",
    .rank = 120,
    .synopsis = "@NAME KIND",
    .summary = "make a named sketch on the coordinator",
    .description =
        "Makes an empty sketch that any number of `push` commands can add to. KIND is bloom, "
        "counting, chain, tomb, countmin, top or distinct, with the sizes that `build` takes. The "
        "sketch records its key options, and `push` applies them.\n\n"
        "With --window it keeps only recent keys, in one sketch for each step. Size it for all the keys of a window; `plan` shows the memory that takes.\n\n"
        "If the name has a sketch with the same options, that is no error and it keeps its "
        "contents. A name has up to 128 letters, digits and the signs _ . - :",
    .groups = (const cli_option_group *const[]){&cli_sizing_group, &cli_window_group, &cli_key_group,
                                                &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Count words", "sketchmill create @hits countmin --epsilon 1e-5"},
            {"Track the heaviest lines", "sketchmill create @paths top --capacity 1000 --split line"},
            {"Keep the last hour, minute by minute",
             "sketchmill create @hot top --capacity 1000 --window 1h --step 1m"},
            {0},
        },
    .run = run,
};
