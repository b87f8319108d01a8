/* What a recount holds: a count table, and sorted runs of the rows that it has merged or had no room for. */
#ifndef SKM_PROTO_EXACT_COUNTS_H
#define SKM_PROTO_EXACT_COUNTS_H

#include "core/count/table.h"

/* Start from {.filter = ...}, and release at the end. */
typedef struct skm_exact_counts {
    skm_filter *filter; /* owned; NULL lets every key pass */
    skm_table *table;
    SKM_ARRAY(skm_buffer) runs;
} skm_exact_counts;

skm_status skm_exact_counts_add(skm_exact_counts *counts, const skm_hashed_keys *batch, skm_error *error);

/* Copies the run, which is in tag order. */
skm_status skm_exact_counts_merge(skm_exact_counts *counts, skm_bytes run, skm_error *error);

/* Appends each row, in tag order, to the buffer of its share. */
skm_status skm_exact_counts_divide(skm_exact_counts *counts, skm_buffer *to, size_t shares, skm_error *error);

/* Appends, by count, the rows that reach the threshold. */
skm_status skm_exact_counts_rank(skm_exact_counts *counts, uint64_t threshold, skm_buffer *to,
                                 skm_error *error);

void skm_exact_counts_release(skm_exact_counts *counts);

#endif
