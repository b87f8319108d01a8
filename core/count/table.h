/* Exact counts, shared by a worker's threads with no lock for a key.
 *
 * An array of 8-byte slots, each a key's tag and the place of its record, is probed in a line. A record holds
 * the count and the key's bytes, and never moves. Each thread adds through a counter of its own. That holds
 * the hottest keys whole, and one byte of count for each of the earliest records, which are the frequent
 * keys'. So records are mostly only read, and their cache lines do not bounce between cores. */
#ifndef SKM_CORE_COUNT_TABLE_H
#define SKM_CORE_COUNT_TABLE_H

#include "core/base/thread_pool.h"
#include "core/count/rows.h"
#include "core/count/table_options.h"

uint64_t skm_table_least_memory(uint32_t threads, uint64_t max_key);

skm_status skm_table_new(const skm_table_options *options, skm_table **out, skm_error *error);
void skm_table_destroy(skm_table **table);

/* Threads may call these at once, each with its own number. A false result means that the table is full:
 * make room, then resume with the same batch. */
bool skm_table_add(skm_table *table, uint32_t thread, const skm_hashed_keys *batch);
bool skm_table_resume(skm_table *table, uint32_t thread, const skm_hashed_keys *batch);

/* No thread may be adding during the calls below. */

/* Looks at every slot. */
uint64_t skm_table_count_keys(const skm_table *table);
/* False if more slots would not help or would pass the memory limit. */
bool skm_table_grow(skm_table *table);
/* Gives every row in tag order, from `first_tag` or a little before it to the end, and then the rest. The
 * table must be cleared before its next use. */
skm_status skm_table_drain(skm_table *table, uint32_t first_tag, skm_thread_pool thread_pool,
                           skm_row_sink sink, skm_error *error);
/* Or, if the table has room for that, gives by count the rows that reach `least_count`. */
bool skm_table_can_rank(const skm_table *table);
skm_status skm_table_rank(skm_table *table, uint64_t least_count, skm_thread_pool thread_pool,
                          skm_row_sink sink, skm_error *error);
void skm_table_clear(skm_table *table);

#endif
