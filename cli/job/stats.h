/* The client's side of a `stats` job. */
#ifndef SKM_CLI_JOB_STATS_H
#define SKM_CLI_JOB_STATS_H

#include "cli/job/run.h"

enum { CLI_STATS_MIN, CLI_STATS_MEDIAN, CLI_STATS_P99, CLI_STATS_MAX, CLI_STATS_QUANTILES };

typedef struct cli_stats {
    uint64_t files;
    uint64_t documents;
    uint64_t empty_documents; /* that have no key */
    uint64_t bytes;           /* of text */
    uint64_t keys;
    uint64_t distinct; /* the one estimate */
    /* Each is the least number of keys that so great a share of the documents stay within. */
    uint64_t document_keys[CLI_STATS_QUANTILES];
} cli_stats;

/* For cli_run_open. */
cli_sketch_size cli_stats_size(void);
skm_status cli_run_stats(cli_run *run, skm_document_unit document, cli_stats *out, skm_error *error);

#endif
