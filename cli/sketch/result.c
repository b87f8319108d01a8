#include "cli/sketch/result.h"

#include <stdlib.h>

#include "cli/output/options.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/show.h"
#include "core/sketch/ask.h"
#include "proto/sketch_file/result.h"
#include "proto/storage/spool.h"

#define DEFAULT_FP 0.01

struct cli_result_sketch {
    const cli_args *args;
    const char *place;
    skm_shape shape;
    cli_sketch_output *output;
    skm_result_writer *writer;
    bool weighted;
    bool whole_keys;
    skm_buffer scratch;
};

const cli_option_group cli_result_group = {
    "Output",
    (const cli_option[]){
        {"format", 0, CLI_ROW_FORMATS "|sketch|compact",
         "COUNT<TAB>KEY (default), as --json, KEY<TAB>COUNT, Parquet; or a sketch for query, with exact "
         "counts or without keys"},
        CLI_ROW_FORMAT_OPTIONS,
        {"fp", 0, "P", "compact: the share of unlisted keys that get a count (default 0.01)"},
        {0},
    },
};

static bool format_is(const cli_args *args, const char *name) {
    return cli_given(args, "format") && strcmp(cli_text(args, "format"), name) == 0;
}

static void warn_if_named_as_sketch(const char *place) {
    const char *extension = strrchr(place, '.');
    if (extension != NULL && strcmp(extension, ".skm") == 0) {
        cli_warn("%s will hold rows, whatever its name; --format sketch writes what the name suggests",
                 place);
    }
}

/* Leaves the kind 0 for plain rows. */
static skm_status choose_shape(const cli_args *args, const char *place, skm_shape *shape, skm_error *error) {
    int format = 0;
    SKM_TRY(cli_choice(args, "format", &format, error));
    const bool compact = format_is(args, "compact");
    if (cli_given(args, "fp") && !compact) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--fp is only for --format compact");
    }
    if (compact || format_is(args, "sketch")) {
        shape->kind = compact ? SKM_COMPACT : SKM_TOP;
        shape->fp = compact ? DEFAULT_FP : 0;
        SKM_TRY(cli_real(args, "fp", &shape->fp, error));
        return cli_output_options_for_sketch(args, cli_sketch_is_named(place) ? "-" : place, error);
    }
    if (cli_sketch_is_named(place)) {
        shape->kind = SKM_TOP;
        return cli_output_options_refuse(args, place, error);
    }
    warn_if_named_as_sketch(place);
    return SKM_OK;
}

skm_status cli_result_sketch_open(const cli_args *args, const char *place, const skm_key_options *keys,
                                  bool weighted, cli_result_sketch **out, skm_error *error) {
    *out = NULL;
    skm_shape shape = {.keys = *keys};
    SKM_TRY(choose_shape(args, place, &shape, error));
    if (shape.kind == 0) {
        return SKM_OK;
    }
    cli_result_sketch *result = *out = calloc(1, sizeof *result);
    if (result == NULL) {
        return skm_fail_memory(error);
    }
    *result = (cli_result_sketch){.args = args, .place = place, .shape = shape, .weighted = weighted};
    SKM_TRY(skm_result_writer_new(&shape, cli_text(args, "tmp"), &result->writer, error));
    return cli_sketch_output_open(args, place, &result->output, error);
}

const skm_shape *cli_result_sketch_shape(const cli_result_sketch *result) {
    return &result->shape;
}

/* A top sketch fits in the buffers that every client has room for. */
uint64_t cli_result_sketch_memory(const cli_result_sketch *result) {
    return result->shape.kind == SKM_COMPACT ? SKM_COMPACT_RESULT_MEMORY : 0;
}

skm_status cli_result_sketch_add(cli_result_sketch *result, skm_key key, uint64_t count, skm_error *error) {
    if (result->weighted) {
        SKM_TRY(skm_notice_whole_key(&result->shape.keys, key, &result->scratch, &result->whole_keys, error));
    }
    return skm_result_writer_add(result->writer, key, count, error);
}

/* A description needs the sketch in memory, so the file is written aside and loaded. */
static skm_status commit_and_describe(cli_result_sketch *result, skm_span file, skm_error *error) {
    skm_sketch *sketch = NULL;
    SKM_TRY(skm_span_copy(file, cli_sketch_output_writer(result->output), error));
    SKM_TRY(cli_sketch_output_commit(result->output, error));
    SKM_TRY(skm_sketch_read(skm_span_reader(&file), UINT64_MAX, &sketch, error));
    const skm_status status = cli_show_saved(result->args, result->place, sketch, error);
    skm_sketch_destroy(&sketch);
    return status;
}

skm_status cli_result_sketch_commit(cli_result_sketch *result, uint64_t threshold, uint64_t total,
                                    skm_error *error) {
    const skm_totals totals = {.total = total, .whole_keys = result->whole_keys};
    cli_progress_yield();
    if (!cli_given(result->args, "json")) {
        SKM_TRY(skm_result_writer_finish(result->writer, threshold, totals,
                                         cli_sketch_output_writer(result->output), error));
        return cli_sketch_output_commit(result->output, error);
    }
    skm_spool file = skm_spool_empty(cli_text(result->args, "tmp"), CLI_SKETCH_SPOOL_MEMORY);
    skm_status status =
        skm_result_writer_finish(result->writer, threshold, totals, skm_spool_writer(&file), error);
    if (status == SKM_OK) {
        status = commit_and_describe(result, skm_spool_span(&file), error);
    }
    skm_spool_clear(&file);
    return status;
}

void cli_result_sketch_destroy(cli_result_sketch **result) {
    if (*result != NULL) {
        cli_sketch_output_destroy(&(*result)->output);
        skm_result_writer_destroy(&(*result)->writer);
        skm_buffer_release(&(*result)->scratch);
        free(*result);
        *result = NULL;
    }
}
