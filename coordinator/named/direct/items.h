/* How sketches take and count keys that are added one by one. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_ITEMS_H
#define SKM_COORDINATOR_NAMED_DIRECT_ITEMS_H

#include <math.h>

#include "core/sketch/sketch.h"

/* Whole lines that are not rewritten. Such keys may then be empty, or hold line ends. */
bool skm_keys_stay_as_is(const skm_key_options *options);

/* The different keys in a Bloom filter: its total, unless its fill shows that this includes repeats. It
 * reads the whole filter. */
uint64_t skm_filter_items(const skm_sketch *filter);

/* How many of a top sketch's keys count as its list: `listed`, or if that is 0 all that it keeps. */
uint64_t skm_top_listed(const skm_sketch *top, uint64_t listed);

/* The caller frees *rows. */
skm_status skm_top_list(const skm_sketch *top, uint64_t listed, skm_top_row **rows, size_t *count,
                        skm_error *error);

/* A real count is rounded. */
static inline uint64_t skm_answer_whole(const skm_answer *answer) {
    if ((answer->flags & SKM_ANSWER_REAL) == 0) {
        return answer->value;
    }
    return answer->real_value < 0x1p63 ? (uint64_t)round(answer->real_value) : UINT64_MAX;
}

static inline bool skm_top_row_precedes(const skm_top_row *a, const skm_top_row *b) {
    return a->lower != b->lower
               ? a->lower > b->lower
               : skm_bytes_compare(a->key.bytes, a->key.length, b->key.bytes, b->key.length) < 0;
}

#endif
