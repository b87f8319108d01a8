/* Sorted runs of rows that merge into one. Rows with the same key add up. */
#ifndef SKM_COORDINATOR_REDUCE_RUN_MERGER_H
#define SKM_COORDINATOR_REDUCE_RUN_MERGER_H

#include <stdatomic.h>

#include "coordinator/reduce/scratch.h"
#include "core/count/rows.h"

typedef struct skm_run_merger_run {
    skm_blob *rows;
    uint32_t merges; /* that its rows have been through */
} skm_run_merger_run;

/* Fill in the first five, and release at the end. */
typedef struct skm_run_merger {
    skm_scratch *scratch;
    skm_row_order order;
    uint64_t max_key;
    uint64_t memory; /* for a merge's buffers */
    const atomic_bool *abandoned;
    SKM_ARRAY(skm_run_merger_run) runs;
} skm_run_merger;

/* The least `memory` that works. */
uint64_t skm_run_merger_least_memory(uint64_t max_key);

/* Takes the run over. Runs merge as they gather, so that keys that many of them share take room once. */
skm_status skm_run_merger_add(skm_run_merger *merger, skm_blob **run, skm_error *error);

/* Gives every row in order, and leaves the merger empty. */
skm_status skm_run_merger_drain(skm_run_merger *merger, skm_row_sink sink, skm_error *error);
void skm_run_merger_release(skm_run_merger *merger);

#endif
