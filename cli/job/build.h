/* The client's side of a `build` job. */
#ifndef SKM_CLI_JOB_BUILD_H
#define SKM_CLI_JOB_BUILD_H

#include "cli/job/run.h"

/* Adds the input to the empty sketch whose file is `empty`, and writes the full one's file to `result`.
 * `sketch_memory` is the most that one such sketch keeps resident. */
skm_status cli_run_sketch(cli_run *run, skm_bytes empty, uint64_t sketch_memory, skm_writer result,
                          skm_error *error);

#endif
