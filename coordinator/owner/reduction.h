/* An owner's work on its partition in one epoch. */
#ifndef SKM_COORDINATOR_OWNER_REDUCTION_H
#define SKM_COORDINATOR_OWNER_REDUCTION_H

#include "coordinator/owner/store.h"
#include "coordinator/reduce/reducer.h"

/* Start from {0}. */
typedef struct skm_reduction {
    uint64_t epoch;
    Skm__Round *round;
    const skm_reducer *reducer;
    skm_reducer_setup setup;
    atomic_bool abandoned;
    void *state;
    uint64_t merged; /* assignments */
    uint64_t merged_bytes;
    skm_blob *output; /* once it is finished */
} skm_reduction;

/* Release it even after a failure. */
skm_status skm_reduction_begin(skm_reduction *reduction, const Skm__OwnerOrders *orders,
                               const Skm__Round *round, skm_scratch *scratch, skm_error *error);
/* Merges the accepted assignments, and finishes if the orders say so. This may take long. */
skm_status skm_reduction_step(skm_reduction *reduction, const Skm__OwnerOrders *orders,
                              skm_owner_store *store, skm_error *error);
void skm_reduction_release(skm_reduction *reduction);

#endif
