/* One run of `threshold` or `build`: its input, its coordinator and its workers. It may do several jobs
 * over the same input, and shows their progress. */
#ifndef SKM_CLI_JOB_RUN_H
#define SKM_CLI_JOB_RUN_H

#include "cli/job/memory.h"
#include "cli/options/input.h"
#include "core/base/stream.h"
#include "worker/input/input.h"

typedef struct cli_run cli_run;

/* Reads cli_running_group and cli_connect_group, and lists the input, which never includes the file
 * `output` (may be NULL). Borrows `args` and `input`. Destroy *out even after a failure. */
skm_status cli_run_open(const cli_args *args, const cli_input *input, const char *output,
                        cli_sketch_size sketch, cli_run **out, skm_error *error);
void cli_run_destroy(cli_run **run);

typedef struct cli_run_totals {
    uint64_t files;
    uint64_t bytes;
    uint64_t keys;
    uint64_t elapsed_ms; /* since cli_run_open */
    skm_passed_over passed_over;
} cli_run_totals;

/* Of the last job. */
cli_run_totals cli_run_totals_of(const cli_run *run);

typedef struct cli_row_sink {
    skm_status (*take)(void *context, uint64_t count, skm_key key, skm_error *error);
    void *context;
} cli_row_sink;

/* Gives `rows` each key that occurs at least `threshold` times, by count descending, then by key. */
skm_status cli_run_threshold(cli_run *run, uint64_t threshold, cli_row_sink rows, skm_error *error);

/* Adds the input to the empty sketch whose file is `empty`, and writes the full one's file to `result`.
 * `sketch_memory` is the most that one such sketch keeps resident. */
skm_status cli_run_sketch(cli_run *run, skm_bytes empty, uint64_t sketch_memory, skm_writer result,
                          skm_error *error);

#endif
