#include "coordinator/jobs/state.h"
#include "core/count/sieve_layout.h"

/* A client that has not seen the hosts' files has left no room for their decoders. */
static uint64_t room_in_workers(const skm_job *job) {
    const Skm__JobSpec *spec = job->spec;
    uint64_t unforeseen = spec->n_hosts != 0 ? job->plan.decoder_bytes : 0;
    uint64_t threads = skm_max(spec->threads, 1);
    return unforeseen <= spec->sieve_limit / threads ? spec->sieve_limit - unforeseen * threads : 0;
}

/* The sieve must fit here and in every worker. */
uint64_t skm_job_sieve_words(const skm_jobs *jobs, const skm_job *job) {
    uint64_t limit = skm_min(job->reducer_memory, room_in_workers(job));
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker) && worker->poll->memory < job->spec->memory) {
            limit = skm_min(limit, worker->poll->memory / 4);
        }
    }
    return skm_sieve_shape_for(job->spec->threshold, job->estimated_keys, job->estimated_distinct, limit)
        .words;
}

/* The sample sees only the head of a compressed file. A sieve that proves far too small would let most rare
 * keys into the count tables, which costs more than reading the input once more. */
bool skm_job_correct_estimate(const skm_jobs *jobs, skm_job *job) {
    enum { LEAST_GROWTH = 3, FEW_KEYS = 1 << 19 /* their table is small even if it holds them all */ };
    uint64_t distinct = skm_max_hashes_distinct(&job->keys_seen);
    if (distinct <= FEW_KEYS) {
        return false;
    }
    job->estimated_keys = job->keys;
    job->estimated_distinct = distinct;
    uint64_t words = skm_job_sieve_words(jobs, job);
    if (words < LEAST_GROWTH * job->round.sieve_words) {
        return false;
    }
    job->round.sieve_words = words;
    return true;
}
