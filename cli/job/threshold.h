/* The client's side of a `threshold` job. */
#ifndef SKM_CLI_JOB_THRESHOLD_H
#define SKM_CLI_JOB_THRESHOLD_H

#include "cli/job/run.h"

typedef struct cli_row_sink {
    skm_status (*take)(void *context, uint64_t count, skm_key key, skm_error *error);
    void *context;
} cli_row_sink;

/* Gives `rows` each key that occurs at least `threshold` times, by count descending, then by key, and stops
 * after `most_rows`. */
skm_status cli_run_threshold(cli_run *run, uint64_t threshold, uint64_t most_rows, cli_row_sink rows,
                             skm_error *error);

/* In that order, the `keys` keys that come first by their bytes. */
skm_status cli_run_first_keys(cli_run *run, uint64_t keys, uint64_t most_rows, cli_row_sink rows,
                              skm_error *error);

/* The same, from the bytes of such a result. */
skm_status cli_deliver_rows(const cli_run *run, skm_reader result, uint64_t most_rows, cli_row_sink rows,
                            skm_error *error);

#endif
