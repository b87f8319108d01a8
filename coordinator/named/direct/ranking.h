/* Follows a top sketch's list through additions, on a copy, to tell which key each one displaces. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_RANKING_H
#define SKM_COORDINATOR_NAMED_DIRECT_RANKING_H

#include "core/base/buffer.h"
#include "core/sketch/sketch.h"

typedef struct named_ranking {
    skm_sketch *sketch;
    uint64_t listed;
    /* The list, with its last row on top. A row's count may lag until it comes to the top. */
    SKM_ARRAY(skm_top_row) heap;
} named_ranking;

/* Borrows `from`, which must not change. Release the ranking even after a failure. */
skm_status named_ranking_init(named_ranking *ranking, const skm_sketch *from, uint64_t listed,
                              skm_error *error);
void named_ranking_release(named_ranking *ranking);

/* Borrows the key until the release. displaced->bytes is NULL if no key left the list. */
skm_status named_ranking_add(named_ranking *ranking, skm_key key, uint64_t weight, skm_key *displaced,
                             skm_error *error);

#endif
