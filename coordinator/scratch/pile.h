/* Sorted runs of rows that merge into one. Rows with the same key add up. */
#ifndef SKM_COORDINATOR_SCRATCH_PILE_H
#define SKM_COORDINATOR_SCRATCH_PILE_H

#include <stdatomic.h>

#include "coordinator/scratch/scratch.h"
#include "core/count/rows.h"

typedef struct skm_pile_run {
    skm_blob *rows;
    uint32_t merges; /* that its rows have been through */
} skm_pile_run;

/* Fill in the first five, and release at the end. */
typedef struct skm_pile {
    skm_scratch *scratch;
    skm_row_order order;
    uint64_t max_key;
    uint64_t memory; /* for a merge's buffers */
    const atomic_bool *abandoned;
    SKM_ARRAY(skm_pile_run) runs;
} skm_pile;

/* The least `memory` that works. */
uint64_t skm_pile_least_memory(uint64_t max_key);

/* Takes the run over. Runs merge as they gather, so that keys that many of them share take room once. */
skm_status skm_pile_add(skm_pile *pile, skm_blob **run, skm_error *error);

/* Gives every row in order, and leaves the pile empty. */
skm_status skm_pile_drain(skm_pile *pile, skm_row_sink sink, skm_error *error);
void skm_pile_release(skm_pile *pile);

#endif
