#include "cli/sketch/io.h"

#include <stdlib.h>

#include "cli/output/report.h"
#include "cli/output/stream.h"
#include "cli/sketch/named.h"
#include "proto/os/file_io.h"

struct cli_sketch_output {
    const char *place;
    skm_output *file; /* or, for @NAME, the two below */
    skm_client *client;
    skm_spool spool;
};

/* Before the work, while there is time to stop it. */
static void warn_of_replacement(skm_client *client, const char *place) {
    bool followed = false;
    if (skm_client_is_followed(client, place + 1, &followed, NULL) != SKM_OK) {
        return;
    }
    if (skm_client_clock(client).window.step_ms != 0) {
        cli_warn(
            "warning: -o %s replaces a window with a sketch that has none; push --sketch adds to it instead",
            place);
    }
    if (followed) {
        cli_warn(
            "warning: -o %s forgets how far its logs were read, so push --follow will count them from their start; push --sketch adds to it instead",
            place);
    }
}

static skm_status open_place(const cli_args *args, cli_sketch_output *output, skm_error *error) {
    const char *place = output->place;
    if (place == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "say where the sketch goes: -o FILE, -o @NAME or -o -");
    }
    if (cli_sketch_is_named(place)) {
        SKM_TRY(cli_connect_for(args, place, &output->client, error));
        SKM_TRY(skm_client_check_put(output->client, place + 1, error));
        warn_of_replacement(output->client, place);
        return SKM_OK;
    }
    if (cli_is_terminal(place)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "a sketch is binary, so it is not written to a terminal; use -o FILE or a pipe");
    }
    if (strcmp(place, "-") == 0 && cli_given(args, "json")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--json and -o - cannot share standard output");
    }
    return skm_output_open(place, &output->file, error);
}

skm_status cli_sketch_output_open(const cli_args *args, const char *place, cli_sketch_output **out,
                                  skm_error *error) {
    cli_sketch_output *output = *out = calloc(1, sizeof *output);
    if (output == NULL) {
        return skm_fail_memory(error);
    }
    output->place = place;
    output->spool = skm_spool_empty(cli_text(args, "tmp"), CLI_SKETCH_SPOOL_MEMORY);
    const skm_status status = open_place(args, output, error);
    if (status != SKM_OK) {
        cli_sketch_output_destroy(out);
    }
    return status;
}

skm_writer cli_sketch_output_writer(cli_sketch_output *output) {
    return output->file != NULL ? skm_output_writer(output->file) : skm_spool_writer(&output->spool);
}

skm_status cli_sketch_output_commit(cli_sketch_output *output, skm_error *error) {
    if (output->file != NULL) {
        return skm_output_commit(output->file, false, error);
    }
    return skm_client_put_file(output->client, output->place + 1, skm_spool_span(&output->spool), error);
}

skm_status cli_sketch_output_save(cli_sketch_output *output, const skm_sketch *sketch, skm_error *error) {
    SKM_TRY(skm_sketch_write(sketch, cli_sketch_output_writer(output), error));
    return cli_sketch_output_commit(output, error);
}

void cli_sketch_output_destroy(cli_sketch_output **output) {
    if (*output != NULL) {
        skm_output_destroy(&(*output)->file);
        skm_client_close(&(*output)->client);
        skm_spool_clear(&(*output)->spool);
        free(*output);
        *output = NULL;
    }
}
