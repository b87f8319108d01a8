/* Hashes a batch of a job's keys, by the fastest path that the machine has. */
#ifndef SKM_CORE_COUNT_HASHED_H
#define SKM_CORE_COUNT_HASHED_H

#include "core/count/hashed_keys.h"

void skm_hash_job_keys(const skm_key_batch *batch, uint64_t seed, skm_lookups lookups, skm_hashed_keys *out);

#endif
