#include "cli/sketch/named_commands.h"

#include "cli/options/connect.h"
#include "cli/output/stream.h"
#include "proto/named.h"

skm_status cli_named_operand(const cli_args *args, const char **name, skm_error *error) {
    if (cli_operand_count(args) == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "name a sketch on the coordinator, as @NAME");
    }
    const char *operand = cli_operands(args)[0];
    if (operand[0] != '@') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "expected a sketch on the coordinator, as @NAME, not '%s'",
                        operand);
    }
    *name = operand + 1;
    return skm_name_check(*name, error);
}

skm_status cli_named_connect(const cli_args *args, skm_client **out, skm_error *error) {
    skm_link_options link;
    SKM_TRY(cli_connect_options(args, &link, error));
    return skm_client_connect(&link, out, error);
}

skm_status cli_named_result(const cli_args *args, const char *name,
                            void (*write)(skm_json *json, const void *context), const void *context,
                            skm_error *error) {
    if (!cli_given(args, "json")) {
        return SKM_OK;
    }
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    skm_json_begin_object(&json, NULL);
    skm_json_text(&json, "name", name);
    write(&json, context);
    skm_json_end_object(&json);
    return cli_json_end(&json);
}
