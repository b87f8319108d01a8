/* What a count table is made from. */
#ifndef SKM_CORE_COUNT_TABLE_OPTIONS_H
#define SKM_CORE_COUNT_TABLE_OPTIONS_H

#include "core/count/filter.h"

typedef struct skm_table skm_table;

typedef struct skm_table_options {
    uint64_t memory; /* at least skm_table_least_memory */
    uint64_t expected_keys;
    uint32_t threads;
    const skm_filter *filter; /* borrowed; if set, only the keys that it holds are counted */
} skm_table_options;

#endif
