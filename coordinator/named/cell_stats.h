/* Describing a sketch. Fill and present error take a pass over its cells, which goes in slices between
 * queries and merges, and is kept until the sketch changes. */
#ifndef SKM_COORDINATOR_NAMED_CELL_STATS_H
#define SKM_COORDINATOR_NAMED_CELL_STATS_H

#include "coordinator/named/data.h"

skm_cell_stats named_cell_stats_whole(const skm_sketch *sketch);
/* For an entry that has a new sketch, or none. */
void named_cell_stats_reset(named_entry *entry, skm_cell_stats cell_stats, uint64_t now_ms);
/* Whether the figures are up to date. If not, a pass over the cells is now under way. */
bool named_cell_stats_refresh(named_entry *entry);
void named_cell_stats_slice(skm_named *named, uint64_t now_ms);
/* For a window, it gives the last description that was made: see export.h. */
skm_status named_describe(const named_call *call, skm_error *error);

#endif
