#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "cli/sketch/named_commands.h"

static void write_cleared(skm_json *json, const void *context) {
    (void)context;
    skm_json_bool(json, "cleared", true);
}

static skm_status run(const cli_args *args, skm_error *error) {
    const char *name = NULL;
    SKM_TRY(cli_named_operand(args, &name, error));
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "clear takes one @NAME");
    }
    skm_client *client = NULL;
    SKM_TRY(cli_named_connect(args, &client, error));
    skm_status status = skm_client_clear(client, name, error);
    skm_client_close(&client);
    SKM_TRY(status);
    cli_summary("cleared @%s", name);
    return cli_named_result(args, name, write_cleared, NULL, error);
}

const cli_command cli_clear_command = {
    .name = "clear",
    .rank = 145,
    .synopsis = "@NAME",
    .summary = "empty a named sketch, while its senders go on",
    .description = "Empties the sketch, and every step of its window. It keeps its options and its senders: "
                   "what they deliver afterwards counts, and nothing that it had counts again, not even a "
                   "`push --id` that is repeated.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples = (const cli_example[]){{"Start counting afresh", "sketchmill clear @hits"}, {0}},
    .run = run,
};
