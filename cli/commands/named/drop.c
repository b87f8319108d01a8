#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "cli/sketch/named_commands.h"

static void write_dropped(skm_json *json, const void *context) {
    (void)context;
    skm_json_bool(json, "dropped", true);
}

static skm_status run(const cli_args *args, skm_error *error) {
    const char *name = NULL;
    SKM_TRY(cli_named_operand(args, &name, error));
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "drop takes one @NAME");
    }
    skm_client *client = NULL;
    SKM_TRY(cli_named_connect(args, &client, error));
    skm_status status = skm_client_drop(client, name, error);
    skm_client_close(&client);
    SKM_TRY(status);
    cli_summary("dropped @%s", name);
    return cli_named_result(args, name, write_dropped, NULL, error);
}

const cli_command cli_drop_command = {
    .name = "drop",
    .rank = 150,
    .synopsis = "@NAME",
    .summary = "delete a named sketch",
    .description = "Deletes the sketch from the coordinator and its state folder. Any `push` that is running "
                   "for it fails, even if the name is created again.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples = (const cli_example[]){{"Delete a sketch", "sketchmill drop @hits"}, {0}},
    .run = run,
};
