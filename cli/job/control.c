#include "cli/job/control.h"

#include "cli/options/connect.h"
#include "cli/options/numbers.h"

skm_status cli_job_id_operand(const cli_args *args, uint64_t *id, skm_error *error) {
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "give one job's id, as --detach or `sketchmill jobs` prints it");
    }
    const char *text = cli_operands(args)[0];
    if (!cli_parse_count(text, id) || *id == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "'%s' is not a job's id; `sketchmill jobs` lists them",
                        text);
    }
    return SKM_OK;
}

skm_status cli_with_coordinator(const cli_args *args,
                                skm_status (*use)(const cli_args *args, skm_link *link, skm_error *error),
                                skm_error *error) {
    skm_link_options options;
    skm_link *link = NULL;
    SKM_TRY(cli_connect_options(args, &options, error));
    SKM_TRY(skm_link_open(&options, &link, error));
    skm_status status = use(args, link, error);
    skm_link_close(&link);
    return status;
}
