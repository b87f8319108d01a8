/* The count table's first looks at a batch. They take no branch on what they find, so their cache misses
 * overlap. */
#ifndef SKM_CORE_COUNT_TABLE_PROBE_H
#define SKM_CORE_COUNT_TABLE_PROBE_H

#include "core/count/table_layout.h"

/* Counts the short hot keys. Lists the others as waiting, and returns their number. */
size_t skm_counter_count_hot(skm_counter *counter, const skm_hashed_keys *batch);

/* For each waiting key, by its index in the batch, guesses its place from the tags in its first few slots, or
 * gives 0. Starts fetching those records. */
void skm_table_guess_places(const skm_table *table, const skm_counter *counter, const skm_hashed_keys *batch,
                            skm_place *guesses);

#endif
