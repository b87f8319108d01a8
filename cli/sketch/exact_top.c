#include "cli/sketch/exact_top.h"

#include <stdlib.h>

#include "cli/sketch/io.h"
#include "cli/sketch/show.h"

struct cli_exact_top {
    const cli_args *args;
    const char *place;
    cli_sketch_output *output;
    skm_sketch *sketch;
};

skm_status cli_exact_top_open(const cli_args *args, const char *place, uint64_t threshold,
                              const skm_key_options *keys, cli_exact_top **out, skm_error *error) {
    cli_exact_top *top = *out = calloc(1, sizeof *top);
    if (top == NULL) {
        return skm_fail_memory(error);
    }
    top->args = args;
    top->place = place;
    SKM_TRY(cli_sketch_output_open(args, place, &top->output, error));
    return skm_exact_top_new(threshold, keys, &top->sketch, error);
}

static skm_status take_row(void *sketch, uint64_t count, skm_key key, skm_error *error) {
    return skm_exact_top_add(sketch, key, count, error);
}

cli_row_sink cli_exact_top_sink(cli_exact_top *top) {
    return (cli_row_sink){take_row, top->sketch};
}

skm_status cli_exact_top_commit(cli_exact_top *top, uint64_t total, skm_error *error) {
    skm_totals totals = skm_sketch_totals(top->sketch);
    totals.total = skm_max(totals.total, total);
    skm_sketch_set_totals(top->sketch, &totals);
    SKM_TRY(cli_sketch_output_save(top->output, top->sketch, error));
    return cli_show_saved(top->args, top->place, top->sketch, error);
}

void cli_exact_top_destroy(cli_exact_top **top) {
    if (*top != NULL) {
        cli_sketch_output_destroy(&(*top)->output);
        skm_sketch_destroy(&(*top)->sketch);
        free(*top);
        *top = NULL;
    }
}
