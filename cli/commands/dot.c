#include <stdio.h>

#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "cli/output/stream.h"
#include "cli/sketch/io.h"
#include "core/base/units.h"
#include "proto/json/writer.h"

enum { PRODUCT_TEXT = 48 };

/* Writes into the end of `space`, and returns where the text begins. */
static const char *product_text(const skm_product *product, char space[PRODUCT_TEXT]) {
    if (product->is_real) {
        snprintf(space, PRODUCT_TEXT, "%s", skm_real_text(product->real).text);
        return space;
    }
    __uint128_t rest = (__uint128_t)product->high << 64 | product->low;
    char *digits = space + PRODUCT_TEXT - 1;
    *digits = '\0';
    do {
        *--digits = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest != 0);
    return digits;
}

static skm_status print_json(const char *value, bool saturated, skm_error *error) {
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    skm_json_begin_object(&json, NULL);
    skm_json_raw(&json, "value", value);
    if (saturated) {
        skm_json_bool(&json, "saturated", true);
    }
    skm_json_end_object(&json);
    return cli_json_end(&json);
}

static skm_status multiply(const cli_args *args, skm_sketch *pair[2], skm_error *error) {
    const char *const *places = cli_operands(args);
    SKM_TRY(cli_sketch_load(args, places[0], &pair[0], error));
    SKM_TRY(cli_sketch_load(args, places[1], &pair[1], error));
    skm_product product;
    const skm_status status = skm_sketch_dot(pair[0], pair[1], &product, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s and %s", cli_sketch_label(places[0]), cli_sketch_label(places[1]));
        return status;
    }
    if (product.saturated) {
        cli_warn("warning: a counter or the sum is saturated, so the true product may be higher");
    }
    char space[PRODUCT_TEXT];
    const char *value = product_text(&product, space);
    if (cli_given(args, "json")) {
        return print_json(value, product.saturated, error);
    }
    puts(value);
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 2) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "dot takes two countmin sketches: files, - or @NAME");
    }
    SKM_TRY(cli_sketch_check_places(cli_operands(args), 2, error));
    skm_sketch *pair[2] = {NULL, NULL};
    const skm_status status = multiply(args, pair, error);
    skm_sketch_destroy(&pair[0]);
    skm_sketch_destroy(&pair[1]);
    return status;
}

const cli_command cli_dot_command = {
    .name = "dot",
    .rank = 60,
    .synopsis = "SKETCH SKETCH",
    .summary = "estimate the inner product of two countmin sketches",
    .description =
        "Prints an estimate of the sum, over all keys, of a key's count in one sketch times its count "
        "in the other: the size of their join. It is never too low, and with probability 1 - delta "
        "too high by at most epsilon times the product of their totals.\n\n"
        "The sketches need the same sizes, seed and key options, and cannot be --conservative.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"The size of a join", "sketchmill dot orders.skm visits.skm"},
            {"The sum of the squared counts", "sketchmill dot words.skm words.skm"},
            {0},
        },
    .run = run,
};
