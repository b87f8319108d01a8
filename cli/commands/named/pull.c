#include <string.h>

#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/named_commands.h"
#include "cli/sketch/window.h"
#include "core/base/units.h"

typedef struct copying {
    skm_reader from;
    skm_writer to;
    uint64_t done;
    uint64_t size;
} copying;

static skm_status read_and_copy(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    copying *copy = context;
    SKM_TRY(copy->from.read(copy->from.context, bytes, capacity, got, error));
    copy->done += *got;
    cli_progress("pulling", copy->done, copy->size);
    return skm_write(copy->to, bytes, *got, error);
}

/* The bytes are checked as they pass, so a file that appears is intact. */
static skm_status save(skm_client *client, const char *name, cli_sketch_output *output, uint64_t *size,
                       skm_error *error) {
    skm_download *download = NULL;
    SKM_TRY(skm_download_open(client, name, &download, error));
    *size = skm_download_size(download);
    copying copy = {skm_download_reader(download), cli_sketch_output_writer(output), 0, *size};
    skm_status status = skm_sketch_verify(NULL, (skm_reader){read_and_copy, &copy},
                                          SKM_MERGE_TERMS(SKM_MERGE_DEFAULT, UINT64_MAX), error);
    skm_download_close(&download);
    SKM_TRY(status);
    return cli_sketch_output_commit(output, error);
}

static void write_size(skm_json *json, const void *size) {
    skm_json_count(json, "file_bytes", *(const uint64_t *)size);
}

static skm_status run(const cli_args *args, skm_error *error) {
    const char *name = NULL;
    SKM_TRY(cli_named_operand(args, &name, error));
    if (cli_operand_count(args) != 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "pull takes one @NAME, and -o FILE");
    }
    const char *place = cli_text(args, "output");
    cli_sketch_output *output = NULL;
    skm_client *client = NULL;
    uint64_t size = 0;
    skm_status status = cli_sketch_output_open(args, place, &output, error);
    if (status == SKM_OK) {
        status = cli_named_connect(args, &client, error);
    }
    if (status == SKM_OK) {
        status = cli_apply_last(args, cli_operands(args)[0], client, error);
    }
    if (status == SKM_OK) {
        status = save(client, name, output, &size, error);
    }
    skm_client_close(&client);
    cli_sketch_output_destroy(&output);
    SKM_TRY(status);
    cli_progress_end();
    cli_summary("saved @%s: %s", name, skm_size_text(size).text);
    return strcmp(place, "-") == 0 ? SKM_OK : cli_named_result(args, name, write_size, &size, error);
}

static const cli_option_group pull_group = {
    "Output",
    (const cli_option[]){{"output", 'o', "FILE", "where to save it: a file, - or another @NAME"}, {0}},
};

const cli_command cli_pull_command = {
    .name = "pull",
    .rank = 140,
    .synopsis = "@NAME -o FILE",
    .summary = "save a named sketch as a file",
    .description =
        "Saves the sketch as it is at one moment: with every delta that was acknowledged before, "
        "and with no part of a delta. Pushes may go on meanwhile. A window is saved as one sketch, of its steps merged.",
    .groups = (const cli_option_group *const[]){&pull_group, &cli_range_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Save a sketch", "sketchmill pull @hits -o hits.skm"},
            {"Keep a copy on the coordinator", "sketchmill pull @hits -o @hits.monday"},
            {0},
        },
    .run = run,
};
