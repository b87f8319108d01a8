#include "coordinator/jobs/owners/budget.h"

#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/owners/state.h"

enum { OWNERS_MAX = 1024 };
#define INPUT_FOR_EACH_OWNER (256 * SKM_KIB)
#define SCRATCH_MAX (64 * SKM_MIB)
/* Its threads and sockets, and the chunks on their way in. */
#define SERVER_BYTES (5 * SKM_MIB)
/* A link to another worker's owner, and that worker's connection to this one. */
#define PEER_BYTES (192 * SKM_KIB)

/* A dead host's files cannot be read again. */
uint32_t skm_owners_replication(const skm_job *job) {
    return job->spec->n_hosts != 0 ? 2 : 1;
}

uint32_t skm_owners_expected(const skm_jobs *jobs) {
    return skm_max(skm_jobs_live_workers(jobs), jobs->options.launched_workers);
}

static uint32_t partitions_for_input(const skm_jobs *jobs, const skm_job *job, uint32_t owners) {
    if (job->coordinator_reduces || jobs->options.most_owners == 0 || job->spec->n_hosts == 1) {
        return 0;
    }
    uint64_t each = jobs->options.owner_bytes != 0 ? jobs->options.owner_bytes : INPUT_FOR_EACH_OWNER;
    return (uint32_t)skm_min(skm_min(owners, OWNERS_MAX) / skm_owners_replication(job), job->bytes / each);
}

/* A standing worker may have less than the job allows. */
uint64_t skm_owners_worker_memory(const skm_jobs *jobs, const skm_job *job) {
    uint64_t memory = job->spec->memory;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        memory = skm_worker_is_available(worker) ? skm_min(memory, worker->poll->memory) : memory;
    }
    return memory;
}

static skm_reducer_setup setup_of(const skm_job *job) {
    return (skm_reducer_setup){.spec = job->spec,
                               .memory = job->owners != NULL ? job->owners->worker_memory : 0,
                               .sieve_words = job->round.sieve_words};
}

uint32_t skm_owners_partitions_for(const skm_jobs *jobs, const skm_job *job, uint32_t owners) {
    const skm_partitioning *partitioning = job->round_kind->partitioning;
    skm_reducer_setup setup = setup_of(job);
    uint32_t wanted = partitioning != NULL ? partitions_for_input(jobs, job, owners) : 0;
    return wanted < 2 ? 0 : (uint32_t)skm_min(wanted, partitioning->most_partitions(&setup));
}

uint64_t skm_owners_scratch_memory(const skm_jobs *jobs, const skm_job *job) {
    return skm_min(skm_owners_worker_memory(jobs, job) / 16, SCRATCH_MAX);
}

uint64_t skm_owners_overhead(const skm_jobs *jobs, const skm_job *job) {
    return skm_owners_scratch_memory(jobs, job) + SERVER_BYTES + skm_owners_expected(jobs) * PEER_BYTES;
}

uint64_t skm_owners_reducer_memory(const skm_job *job, uint32_t partitions) {
    skm_reducer_setup setup = setup_of(job);
    return job->round_kind->partitioning->memory(&setup, partitions);
}

uint32_t skm_owners_fewest_partitions(uint32_t planned) {
    return skm_max(planned / 2, 2);
}

uint64_t skm_owners_room_for_sieve(const skm_jobs *jobs, const skm_job *job, uint64_t room) {
    uint32_t planned = partitions_for_input(jobs, job, skm_owners_expected(jobs));
    uint64_t overhead = skm_owners_overhead(jobs, job) + SKM_MIB;
    if (planned < 2 || overhead > room / 4) {
        return room;
    }
    uint32_t fewest = skm_owners_fewest_partitions(planned);
    return (room - overhead) / (fewest + 1) * fewest;
}
