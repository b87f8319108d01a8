/* Holds copies of rows, to sort them by count descending, then by key bytes. */
#ifndef SKM_CORE_COUNT_RANK_RANKING_H
#define SKM_CORE_COUNT_RANK_RANKING_H

#include "core/base/thread_pool.h"
#include "core/count/rows.h"

typedef struct skm_ranking skm_ranking;

#define SKM_RANKING_OVERHEAD (320 * SKM_KIB)

/* `memory` must hold the longest key, a 64th of itself, and the overhead. */
skm_status skm_ranking_new(uint64_t memory, skm_ranking **out, skm_error *error);
void skm_ranking_destroy(skm_ranking **ranking);

/* Copies the row, or returns false if it does not fit. */
bool skm_ranking_add(skm_ranking *ranking, const skm_row *row);

/* Gives the rows in order, and leaves the ranking empty. */
skm_status skm_ranking_drain(skm_ranking *ranking, skm_thread_pool thread_pool, skm_row_sink sink,
                             skm_error *error);

#endif
