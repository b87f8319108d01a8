/* Merges sorted runs of rows that lie in memory, and adds up the counts of each key. */
#ifndef SKM_PROTO_EXACT_RUNS_H
#define SKM_PROTO_EXACT_RUNS_H

#include "core/count/rows.h"

typedef struct skm_exact_cursor {
    skm_row row;
    skm_bytes rest;
} skm_exact_cursor;

/* Start from {.order = ...}, and release at the end. */
typedef struct skm_exact_runs {
    skm_row_order order;
    SKM_ARRAY(skm_exact_cursor) heap;
} skm_exact_runs;

/* Borrows the run. */
skm_status skm_exact_runs_add(skm_exact_runs *runs, skm_bytes run, skm_error *error);

static inline bool skm_exact_runs_have_rows(const skm_exact_runs *runs) {
    return runs->heap.count != 0;
}

/* There must be a row. Its key lies in one of the runs. */
skm_status skm_exact_runs_next(skm_exact_runs *runs, skm_row *row, skm_error *error);
void skm_exact_runs_release(skm_exact_runs *runs);

#endif
