/* The first K rows of the exact list, from `threshold` jobs whose T the user need not guess. */
#ifndef SKM_CLI_JOB_TOP_K_H
#define SKM_CLI_JOB_TOP_K_H

#include "cli/job/threshold.h"

/* What it holds while a job runs. */
#define CLI_TOP_K_MEMORY (512 * SKM_KIB)

typedef struct cli_top_k {
    uint64_t rows;      /* K */
    uint64_t threshold; /* no row has less */
    const skm_key_options *keys;
    const char *tmp_dir; /* may be NULL */
} cli_top_k;

skm_status cli_run_top_k(cli_run *run, const cli_top_k *wanted, cli_row_sink rows, skm_error *error);

#endif
