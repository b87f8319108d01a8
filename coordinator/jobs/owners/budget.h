/* How many owners a round should have, and how much of a worker's memory each takes. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_BUDGET_H
#define SKM_COORDINATOR_JOBS_OWNERS_BUDGET_H

#include "coordinator/jobs/state.h"

/* How many owners have each partition. */
uint32_t skm_owners_replication(const skm_job *job);
/* For the present round and so many owners. Under 2, the coordinator does better alone. */
uint32_t skm_owners_partitions_for(const skm_jobs *jobs, const skm_job *job, uint32_t owners);
uint32_t skm_owners_expected(const skm_jobs *jobs);

uint64_t skm_owners_worker_memory(const skm_jobs *jobs, const skm_job *job);
uint64_t skm_owners_scratch_memory(const skm_jobs *jobs, const skm_job *job);
/* All but the reducer's. */
uint64_t skm_owners_overhead(const skm_jobs *jobs, const skm_job *job);
uint64_t skm_owners_reducer_memory(const skm_job *job, uint32_t partitions);
/* Memory is set aside for so few partitions, since some owners may be lost. */
uint32_t skm_owners_fewest_partitions(uint32_t planned);

/* What a worker with this much room has for its sieve, once its owner has a partition of another. */
uint64_t skm_owners_room_for_sieve(const skm_jobs *jobs, const skm_job *job, uint64_t room);

#endif
