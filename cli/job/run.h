/* One run of a command: its input, its coordinator and its workers. It may do several jobs
 * over the same input, and shows their progress. */
#ifndef SKM_CLI_JOB_RUN_H
#define SKM_CLI_JOB_RUN_H

#include "cli/job/memory.h"
#include "cli/job/submission.h"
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

/* For a job of that kind over the run's input. It borrows from the run. */
Skm__JobSpec cli_run_draft_spec(const cli_run *run, const char *kind);
/* Takes now the sample that the run's jobs would, and shows its keys, if any, to `observer`. *total is what
 * it suggests of the whole input. */
skm_status cli_run_sample(cli_run *run, skm_key_sink observer, uint64_t *total, skm_error *error);
/* The jobs that are drafted from now on are only handed over, and have no result or totals. Borrows `detach`.
 */
void cli_run_detach(cli_run *run, Skm__Detach *detach);
/* Fills in the rest of the job's spec, and runs it. */
skm_status cli_run_job(cli_run *run, const cli_job *job, skm_error *error);

#endif
