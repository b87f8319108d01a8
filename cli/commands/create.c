#include "cli/options/connect.h"
#include "cli/options/input.h"
#include "cli/output/report.h"
#include "cli/sketch/named_commands.h"
#include "cli/sketch/options.h"
#include "core/base/units.h"
#include "proto/json/sketch.h"

typedef struct creation {
    skm_shape shape;
    bool existed;
} creation;

static void write_creation(skm_json *json, const void *context) {
    const creation *made = context;
    skm_description description;
    skm_describe_shape(&made->shape, &description);
    skm_json_bool(json, "created", !made->existed);
    skm_json_description(json, &description);
}

static skm_status run(const cli_args *args, skm_error *error) {
    const char *name = NULL;
    SKM_TRY(cli_named_operand(args, &name, error));
    if (cli_operand_count(args) > 2) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "create takes @NAME and KIND; `push` adds input");
    }
    creation made = {0};
    SKM_TRY(cli_shape(args, cli_operand_count(args) == 2 ? cli_operands(args)[1] : NULL, &made.shape, error));
    skm_client *client = NULL;
    SKM_TRY(cli_named_connect(args, &client, error));
    skm_status status = skm_client_create_shape(client, name, &made.shape, &made.existed, error);
    skm_client_close(&client);
    SKM_TRY(status);
    cli_summary("%s @%s: %s, %s", made.existed ? "kept" : "created", name, skm_kind_name(made.shape.kind),
                skm_size_text(skm_shape_bytes(&made.shape)).text);
    return cli_named_result(args, name, write_creation, &made, error);
}

const cli_command cli_create_command = {
    .name = "create",
    .rank = 120,
    .synopsis = "@NAME KIND",
    .summary = "make a named sketch on the coordinator",
    .description = "Makes an empty sketch that any number of `push` commands can add to. KIND is bloom, "
                   "counting, chain, tomb, countmin, top or distinct, with the sizes that `build` takes. The "
                   "sketch records its key options, and `push` applies them.\n\n"
                   "If the name has a sketch with the same options, that is no error and it keeps its "
                   "contents. A name has up to 128 letters, digits and the signs _ . - :",
    .groups = (const cli_option_group *const[]){&cli_sizing_group, &cli_key_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Count words", "sketchmill create @hits countmin --epsilon 1e-5"},
            {"Track the heaviest lines", "sketchmill create @paths top --capacity 1000 --split line"},
            {0},
        },
    .run = run,
};
