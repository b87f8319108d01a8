#include <stdlib.h>
#include <sys/stat.h>

#include "cli/options/connect.h"
#include "cli/options/input.h"
#include "cli/options/numbers.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/options.h"
#include "cli/sketch/show.h"
#include "core/base/units.h"
#include "proto/os/system.h"

/* A double holds every whole number up to here. */
#define WEIGHT_MAX 0x1p53

typedef struct merge_run {
    cli_input list;
    double *weights;
    skm_merge_op op;
    uint64_t memory_cap;
    uint64_t total_bytes; /* of the plain files */

    size_t current; /* in the list */
    skm_shape shape;
    const char *shape_from; /* NULL until a header has been read */

    cli_sketch_output *output;
    skm_sketch *result;
} merge_run;

static skm_status parse_weight_list(char *list, merge_run *merge, skm_error *error) {
    size_t count = 0;
    for (const char *text; (text = strsep(&list, ",")) != NULL; count++) {
        double weight = 0;
        if (!cli_parse_real(text, &weight) || weight < 0 || weight >= WEIGHT_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "--weights takes numbers from 0 to under 2^53, as 2,0.5; '%s' is not one", text);
        }
        if (count < merge->list.path_count) {
            merge->weights[count] = weight;
        }
    }
    if (count != merge->list.path_count) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--weights needs one number for each sketch: %zu, not %zu",
                        merge->list.path_count, count);
    }
    return SKM_OK;
}

static skm_status parse_weights(const char *given, merge_run *merge, skm_error *error) {
    if (given == NULL) {
        return SKM_OK;
    }
    merge->weights = calloc(merge->list.path_count, sizeof *merge->weights);
    char *list = merge->weights == NULL ? NULL : strdup(given);
    const skm_status status = list == NULL ? skm_fail_memory(error) : parse_weight_list(list, merge, error);
    free(list);
    return status;
}

static skm_status parse(const cli_args *args, merge_run *merge, skm_error *error) {
    int op = -1;
    SKM_TRY(cli_choice(args, "op", &op, error));
    merge->op = (skm_merge_op)(op + 1);
    merge->memory_cap = skm_usable_memory();
    SKM_TRY(cli_input_parse(args, 0, &(skm_key_options){.ngram = 1}, false, &merge->list, error));
    if (merge->list.path_count == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "name the sketches to merge: files, - or @NAME");
    }
    SKM_TRY(cli_sketch_check_places(merge->list.paths, merge->list.path_count, error));
    return parse_weights(cli_text(args, "weights"), merge, error);
}

static double current_weight(const merge_run *merge) {
    return merge->weights == NULL ? 1 : merge->weights[merge->current];
}

static skm_status check_header(void *context, skm_loader *loader, skm_error *error) {
    merge_run *merge = context;
    const skm_shape *shape = &skm_loader_header(loader)->shape;
    if (merge->shape_from == NULL) {
        merge->shape = *shape;
        merge->shape_from = cli_sketch_label(merge->list.paths[merge->current]);
        SKM_TRY(cli_shape_check_memory(shape, error));
    }
    skm_error difference;
    if (skm_shape_match(shape, &merge->shape, &difference) != SKM_OK) {
        const bool like_helps = shape->kind == merge->shape.kind && merge->shape.threshold == 0;
        return skm_fail(error, SKM_ERROR_MISMATCH, "cannot merge with %s: %s%s", merge->shape_from,
                        difference.message, like_helps ? "; build --like makes shards that merge" : "");
    }
    /* A lone sketch with nothing asked of it is only copied, which any kind allows. */
    if (merge->list.path_count == 1 && merge->op == SKM_MERGE_DEFAULT && merge->weights == NULL) {
        return SKM_OK;
    }
    return skm_shape_check_merge(shape, &merge->op, current_weight(merge), error);
}

/* Finds a missing or mismatched file before the long work. Pipes can be read only once, so they wait. */
static skm_status check_files(const cli_args *args, merge_run *merge, skm_error *error) {
    for (merge->current = 0; merge->current < merge->list.path_count; merge->current++) {
        const char *place = merge->list.paths[merge->current];
        struct stat facts = {0};
        if (!cli_sketch_is_named(place) && strcmp(place, "-") != 0 &&
            (stat(place, &facts) != 0 || S_ISREG(facts.st_mode))) {
            SKM_TRY(cli_sketch_stream(args, place, check_header, merge, error));
            merge->total_bytes += (uint64_t)facts.st_size;
        }
    }
    return SKM_OK;
}

static skm_status take_sketch(void *context, skm_loader *loader, skm_error *error) {
    merge_run *merge = context;
    SKM_TRY(check_header(merge, loader, error));
    skm_merge_terms terms = {merge->op, current_weight(merge), merge->memory_cap};
    if (merge->result == NULL && terms.weight == 1) {
        return skm_loader_load(loader, merge->memory_cap, &merge->result, error);
    }
    if (merge->result == NULL) {
        SKM_TRY(skm_sketch_from_shape(&skm_loader_header(loader)->shape, &merge->result, error));
        terms.op = SKM_MERGE_ADD;
    }
    SKM_TRY(skm_loader_begin_merge(loader, merge->result, terms, error));
    return skm_loader_finish(loader, error);
}

static skm_status merge_all(const cli_args *args, merge_run *merge, skm_error *error) {
    const char *destination = cli_text(args, "output");
    SKM_TRY(parse(args, merge, error));
    SKM_TRY(cli_sketch_output_open(args, destination, &merge->output, error));
    SKM_TRY(check_files(args, merge, error));
    const size_t count = merge->list.path_count;
    for (merge->current = 0; merge->current < count; merge->current++) {
        /* As if the files were all of one size. */
        cli_progress("merging", merge->total_bytes / count * merge->current, merge->total_bytes);
        SKM_TRY(cli_sketch_stream(args, merge->list.paths[merge->current], take_sketch, merge, error));
    }
    cli_progress_end();
    SKM_TRY(cli_sketch_output_save(merge->output, merge->result, error));
    cli_summary("merged %s %s sketch%s", skm_count_text(count).text, skm_kind_name(merge->shape.kind),
                count == 1 ? "" : "es");
    return cli_show_saved(args, destination, merge->result, error);
}

static skm_status run(const cli_args *args, skm_error *error) {
    merge_run merge = {0};
    const skm_status status = merge_all(args, &merge, error);
    skm_sketch_destroy(&merge.result);
    cli_sketch_output_destroy(&merge.output);
    free(merge.weights);
    cli_input_release(&merge.list);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){
        {"output", 'o', "FILE", "where the result goes: a file, - or @NAME"},
        {"op", 0, "union|intersect|add|subtract", "how to combine them (default: the kind's first, above)"},
        {"weights", 0, "A,B,...", "countmin: multiply each sketch by its weight first"},
        {"files-from", 0, "FILE", "read more sketches' paths from FILE, one a line or ended by NUL"},
        {0},
    },
};

const cli_command cli_merge_command = {
    .name = "merge",
    .rank = 30,
    .synopsis = "-o FILE SKETCH...",
    .summary = "combine sketches into one",
    .description =
        "Combines sketches of the same kind, sizes, seed and key options. By default the result is a sketch of "
        "all their input together. They are read one at a time, so memory does not grow with their number, and "
        "the output may be one of them.\n\n"
        "  bloom               union, intersect\n"
        "  counting, countmin  add, subtract (all the others from the first)\n"
        "  chain               add, union (the level reached in any one sketch)\n"
        "  tomb, top           add\n"
        "  distinct            union\n\n"
        "Subtract only input that is part of the first sketch's. A counter that would go below zero is an error.",
    .groups = (const cli_option_group *const[]){&own_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Combine a week of sketches", "sketchmill merge -o week.skm days/*.skm"},
            {"Keys that are in both filters", "sketchmill merge --op intersect -o both.skm a.skm b.skm"},
            {"Let old counts fade (f64 cells)",
             "sketchmill merge --weights 0.9,1 -o trend.skm trend.skm today.skm"},
            {"More files than a command line holds",
             "find shards -name '*.skm' | sketchmill merge -o all.skm --files-from -"},
            {0},
        },
    .run = run,
};
