/* What a worker needs for `count` and `overlap`. Clients use the same formulas to choose --memory. */
#ifndef SKM_WORKER_JOB_COLLECT_LOOKUP_H
#define SKM_WORKER_JOB_COLLECT_LOOKUP_H

#include "core/text/phrases/list.h"

uint64_t skm_lookup_fixed_bytes(const skm_phrase_shape *shape, bool matches);
uint64_t skm_lookup_thread_bytes(const skm_phrase_shape *shape, bool matches);

#endif
