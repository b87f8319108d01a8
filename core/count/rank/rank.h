/* Gives rows by count descending, then by key bytes. The entries are cut into pieces that sort apart, so a
 * thread pool sorts the later pieces while the earlier ones are written. */
#ifndef SKM_CORE_COUNT_RANK_RANK_H
#define SKM_CORE_COUNT_RANK_RANK_H

#include "core/base/thread_pool.h"
#include "core/count/rank/radix.h"
#include "core/count/rows.h"

/* The array goes on to `capacity`, with SKM_RADIX_SPARE more entries for each member that is to work: for
 * one at least. */
skm_status skm_rank(skm_rank_entry *entries, size_t size, size_t capacity, skm_thread_pool thread_pool,
                    skm_row_sink sink, skm_error *error);

#endif
