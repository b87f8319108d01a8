#include "cli/sketch/options.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/options/input.h"
#include "cli/options/parser.h"
#include "cli/sketch/io.h"
#include "core/base/units.h"
#include "proto/os/system.h"

const cli_option_group cli_sizing_group = {
    "Size",
    (const cli_option[]){
        {"capacity", 0, "N", "the distinct keys to expect; for top, the keys to track"},
        {"fp", 0, "P", "bloom, counting, chain, tomb: false-positive rate at capacity (default 0.01)"},
        {"bits", 0, "M", "bloom, counting: the number of bits or counters, in place of --capacity"},
        {"hashes", 0, "K", "the bits or counters for each key; goes with --bits"},
        {"layout", 0, "classic|banded|blocked", "bloom, counting (default classic; blocked is the fastest)"},
        {"cell-bits", 0, "4|8|16", "counting: the bits in a counter (default 4)"},
        {"levels", 0, "L", "chain, tomb: the highest level (default 15; for tomb, enough to count to 1e12)"},
        {"base", 0, "B", "tomb: the ratio between levels (default 2; nearer 1 is more accurate)"},
        {"epsilon", 0, "E", "countmin: estimates are too high by at most E times the total"},
        {"delta", 0, "D", "countmin: the chance that an estimate is worse (default 0.01)"},
        {"zipf", 0, "Z", "countmin: counts follow a Zipf law with exponent Z > 1, which saves space"},
        {"width", 0, "W", "countmin: the cells in a row, in place of --epsilon"},
        {"depth", 0, "D", "countmin: the rows, in place of --delta"},
        {"cells", 0, "u64|u32|f64", "countmin: the type of a cell (default u64; fractions need f64)"},
        {"conservative", 0, NULL, "countmin: closer estimates, but no dot, subtract or de-biasing"},
        {"precision", 0, "P", "distinct: use 2^P registers (default 14, for an error near 0.8%)"},
        {"seed", 0, "S", "the hash seed (default 0); sketches merge only with the same seed"},
        {"like", 0, "SKETCH", "copy another sketch's sizes, seed and key options"},
        {0},
    },
};

bool cli_names_kind(const char *word) {
    for (skm_kind kind = SKM_BLOOM; skm_kind_name(kind) != NULL; kind++) {
        if (strcmp(word, skm_kind_name(kind)) == 0) {
            return true;
        }
    }
    return false;
}

static skm_status parse_kind(const char *word, skm_kind *out, skm_error *error) {
    char choices[256] = "";
    for (skm_kind kind = SKM_BLOOM; skm_kind_can_be_built(kind); kind++) {
        const size_t used = strlen(choices);
        snprintf(choices + used, sizeof choices - used, "%s%s", used == 0 ? "" : "|", skm_kind_name(kind));
    }
    if (word == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "name a KIND: %s", choices);
    }
    int index = 0;
    SKM_TRY(cli_match_choice("KIND", choices, word, &index, error));
    *out = (skm_kind)(SKM_BLOOM + index);
    return SKM_OK;
}

/* The library takes zero for "not given", so a zero that is given must be refused here. */
static skm_status positive_real(const cli_args *args, const char *name, double *value, skm_error *error) {
    SKM_TRY(cli_real(args, name, value, error));
    if (cli_given(args, name) && *value <= 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s must be above 0, not '%s'", name,
                        cli_text(args, name));
    }
    return SKM_OK;
}

static skm_status small_count(const cli_args *args, const char *name, uint32_t *value, skm_error *error) {
    uint64_t wide = 0;
    SKM_TRY(cli_count(args, name, 1, UINT32_MAX, &wide, error));
    *value = (uint32_t)wide;
    return SKM_OK;
}

static skm_status parse_sizes(const cli_args *args, skm_sketch_options *options, skm_error *error) {
    int layout = -1;
    int cells = -1;
    SKM_TRY(cli_count(args, "seed", 0, UINT64_MAX, &options->seed, error));
    SKM_TRY(cli_count(args, "capacity", 1, UINT64_MAX, &options->capacity, error));
    SKM_TRY(cli_count(args, "bits", 1, UINT64_MAX, &options->bits, error));
    SKM_TRY(cli_count(args, "width", 1, UINT64_MAX, &options->width, error));
    SKM_TRY(small_count(args, "hashes", &options->hashes, error));
    SKM_TRY(small_count(args, "cell-bits", &options->cell_bits, error));
    SKM_TRY(small_count(args, "levels", &options->levels, error));
    SKM_TRY(small_count(args, "depth", &options->depth, error));
    SKM_TRY(small_count(args, "precision", &options->precision, error));
    SKM_TRY(positive_real(args, "fp", &options->fp, error));
    SKM_TRY(positive_real(args, "base", &options->base, error));
    SKM_TRY(positive_real(args, "epsilon", &options->epsilon, error));
    SKM_TRY(positive_real(args, "delta", &options->delta, error));
    SKM_TRY(positive_real(args, "zipf", &options->zipf, error));
    SKM_TRY(cli_choice(args, "layout", &layout, error));
    SKM_TRY(cli_choice(args, "cells", &cells, error));
    options->layout = (skm_layout)(layout + 1);
    options->cells = (skm_cell_type)(cells + 1);
    options->conservative = cli_given(args, "conservative");
    return SKM_OK;
}

static skm_status copy_shape(const cli_args *args, const char *kind_name, skm_shape *out, skm_error *error) {
    const char *model = cli_text(args, "like");
    for (const cli_option *option = cli_sizing_group.options; option->name != NULL; option++) {
        if (cli_given(args, option->name) && strcmp(option->name, "like") != 0 &&
            strcmp(option->name, "seed") != 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "--like gives the sizes, so it cannot go with --%s",
                            option->name);
        }
    }
    SKM_TRY(cli_sketch_shape(args, model, out, error));
    skm_kind kind = out->kind;
    uint64_t seed = out->seed;
    SKM_TRY(kind_name == NULL ? SKM_OK : parse_kind(kind_name, &kind, error));
    SKM_TRY(cli_count(args, "seed", 0, UINT64_MAX, &seed, error));
    if (kind != out->kind) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--like %s is of the kind %s, not %s", model,
                        skm_kind_name(out->kind), kind_name);
    }
    if (seed != out->seed) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--like %s has the seed %" PRIu64 "; leave out --seed",
                        model, out->seed);
    }
    SKM_TRY(cli_sketch_blame(model, skm_shape_check_add(out, error), error));
    const skm_key_options recorded = out->keys;
    return cli_key_options(args, &recorded, &out->keys, error);
}

skm_status cli_shape_or_choose(const cli_args *args, const char *kind, uint64_t distinct, uint64_t most_bytes,
                               skm_shape *out, bool *chose, skm_error *error) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    if (chose != NULL) {
        *chose = false;
    }
    if (cli_given(args, "like")) {
        return copy_shape(args, kind, out, error);
    }
    SKM_TRY(parse_kind(kind, &options.kind, error));
    SKM_TRY(parse_sizes(args, &options, error));
    if (chose != NULL && skm_options_need_size(&options)) {
        *chose = true;
        skm_options_choose_size(&options, distinct, most_bytes);
    }
    SKM_TRY(skm_shape_from_options(&options, out, error));
    return cli_key_options(args, NULL, &out->keys, error);
}

skm_status cli_shape(const cli_args *args, const char *kind, skm_shape *out, skm_error *error) {
    return cli_shape_or_choose(args, kind, 0, 0, out, NULL, error);
}

skm_status cli_shape_check_memory(const skm_shape *shape, skm_error *error) {
    const uint64_t needed = skm_shape_bytes(shape);
    const uint64_t usable = skm_usable_memory();
    if (needed > usable) {
        return skm_fail(error, SKM_ERROR_LIMIT, "this %s sketch needs %s of memory, and this machine has %s",
                        skm_kind_name(shape->kind), skm_size_text(needed).text, skm_size_text(usable).text);
    }
    return SKM_OK;
}
