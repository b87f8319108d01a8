/* The exact counts of the keys that reach a threshold: a sieve finds the candidates, which are then counted.
 */
#include "coordinator/jobs/kinds/kind.h"
#include "core/count/sieve_layout.h"
#include "core/text/splitter.h"
#include "proto/job/kind.h"

/* A client that has not seen the hosts' files has left no room for their decoders. */
static uint64_t room_in_workers(const skm_job *job) {
    const Skm__JobSpec *spec = job->spec;
    uint64_t unforeseen = spec->n_hosts != 0 ? job->plan.decoder_bytes : 0;
    uint64_t threads = skm_max(spec->threads, 1);
    return unforeseen <= spec->sieve_limit / threads ? spec->sieve_limit - unforeseen * threads : 0;
}

/* The sieve must fit here and in every worker. */
static uint64_t sieve_words_for(const skm_jobs *jobs, const skm_job *job) {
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
static bool correct_estimate(const skm_jobs *jobs, skm_job *job) {
    enum { LEAST_GROWTH = 3, FEW_KEYS = 1 << 19 /* their table is small even if it holds them all */ };
    uint64_t distinct = skm_max_hashes_distinct(&job->keys_seen);
    if (distinct <= FEW_KEYS) {
        return false;
    }
    job->estimated_keys = job->keys;
    job->estimated_distinct = distinct;
    uint64_t words = sieve_words_for(jobs, job);
    if (words < LEAST_GROWTH * job->round.sieve_words) {
        return false;
    }
    job->round.sieve_words = words;
    return true;
}

static bool some_keys_are_too_rare(const skm_job *job) {
    return job->spec->threshold > 1;
}

static void size_sieve(const skm_jobs *jobs, skm_job *job) {
    job->round.sieve_words = sieve_words_for(jobs, job);
}

static bool larger_sieve_fits(const skm_jobs *jobs, const skm_job *job) {
    return sieve_words_for(jobs, job) > job->round.sieve_words;
}

static skm_status check(const Skm__JobSpec *spec, skm_error *error) {
    if (spec->threshold == 0 || spec->sketch.len != 0) {
        return skm_fail_malformed_job(error);
    }
    if (spec->read->weights == SKM_WEIGHTS_REAL) {
        return skm_fail(error, SKM_ERROR_DATA, "exact counts take whole weights, not fractions");
    }
    return SKM_OK;
}

static skm_status least_reducer_memory(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = skm_count_reducer_least_memory(spec->read->max_key);
    return SKM_OK;
}

static const skm_round_kind rounds[] = {
    {.stage = "sketching",
     .task = SKM__TASK__TASK_SIEVE,
     .reducer = &skm_sieve_reducer,
     .lone_worker_reduces = true,
     .is_needed = some_keys_are_too_rare,
     .prepare = size_sieve,
     .prepare_repeat = correct_estimate,
     .could_be_better = larger_sieve_fits},
    {.stage = "counting",
     .side_input = SKM_SIDE_INPUT_LAST_OUTPUT,
     .task = SKM__TASK__TASK_COUNT,
     .reducer = &skm_count_reducer,
     .lone_worker_reduces = true,
     .output_may_be_empty = true},
};

const skm_job_kind skm_threshold_job = {.name = SKM_JOB_THRESHOLD,
                                        .check = check,
                                        .least_reducer_memory = least_reducer_memory,
                                        .rounds = rounds,
                                        .round_count = SKM_LENGTH(rounds)};
