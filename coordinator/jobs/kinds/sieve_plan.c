/* A sieve that is too small passes more rare keys, which are then counted. Each further slice costs two more
 * reads of the input. So a sieve that is a little short of room is left so, and one that is far short goes in
 * slices. Each slice is planned as it begins, from what the slices before it have shown. */
#include "coordinator/jobs/kinds/sieve_plan.h"

#include <inttypes.h>

#include "coordinator/jobs/owners/budget.h"
#include "coordinator/jobs/slices.h"
#include "core/base/units.h"

enum {
    MOST_SHORTFALL = 2, /* a sieve may be this many times too small before it goes in slices */
    MOST_SLICES = 256
};

typedef struct sieve_plan {
    double wanted; /* bytes, for all of the job's keys */
    uint64_t room;
    uint64_t words;
    uint32_t positions; /* of the next slice; all of them if there is only one */
} sieve_plan;

/* A client that has not seen the hosts' files has left no room for their decoders. */
static uint64_t room_in_workers(const skm_job *job) {
    const Skm__JobSpec *spec = job->spec;
    uint64_t unforeseen = spec->n_hosts != 0 ? job->plan.decoder_bytes : 0;
    uint64_t threads = skm_max(spec->threads, 1);
    return unforeseen <= spec->sieve_limit / threads ? spec->sieve_limit - unforeseen * threads : 0;
}

/* The sieve must fit here and in every worker. */
static uint64_t room_for_sieve(const skm_jobs *jobs, const skm_job *job, uint64_t in_workers) {
    uint64_t limit = skm_min(job->reducer_memory, in_workers);
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker) && worker->poll->memory < job->spec->memory) {
            limit = skm_min(limit, worker->poll->memory / 4);
        }
    }
    return skm_min(skm_max(limit, SKM_SIEVE_GRANULE * sizeof(uint64_t)),
                   SKM_SIEVE_WORDS_MAX * sizeof(uint64_t));
}

static uint32_t positions_of_next_slice(const skm_jobs *jobs, const skm_job *job, sieve_plan plan) {
    uint32_t left = SKM_SLICE_POSITIONS - job->round.slice_begin;
    if (left == SKM_SLICE_POSITIONS &&
        (plan.wanted <= MOST_SHORTFALL * (double)plan.room || !skm_slices_suit_workers(jobs))) {
        return left;
    }
    uint64_t needed =
        skm_slices_needed(job->spec->threshold, plan.wanted * left / SKM_SLICE_POSITIONS, plan.room);
    uint64_t slices = skm_min(needed, MOST_SLICES - skm_min(job->slices.blobs.count, MOST_SLICES - 1));
    return slices <= 1 ? left : (uint32_t)((left + slices - 1) / slices);
}

static sieve_plan make_plan(const skm_jobs *jobs, const skm_job *job) {
    uint64_t threshold = job->spec->threshold;
    sieve_plan plan = {
        .wanted = skm_sieve_bytes_wanted(threshold, job->estimated_keys, job->estimated_distinct),
        .room = room_for_sieve(jobs, job, skm_owners_room_for_sieve(jobs, job, room_in_workers(job)))};
    plan.positions = positions_of_next_slice(jobs, job, plan);
    plan.words =
        skm_sieve_shape_for(threshold, job->estimated_keys, job->estimated_distinct, plan.room).words;
    return plan;
}

static void announce(skm_job *job, sieve_plan plan) {
    if (plan.positions != SKM_SLICE_POSITIONS) {
        uint32_t slices = (SKM_SLICE_POSITIONS + plan.positions - 1) / plan.positions;
        skm_job_announce(job,
                         "the sieve needs about %s and has room for %s, so the keys go in about %" PRIu32
                         " slices, each of which reads the input twice; more --memory makes fewer",
                         skm_size_text((uint64_t)plan.wanted).text, skm_size_text(plan.room).text, slices);
    } else if (plan.wanted > (double)plan.room) {
        skm_job_announce(
            job,
            "the sieve needs about %s and has room for %s, so more rare keys are counted exactly, "
            "in one slice",
            skm_size_text((uint64_t)plan.wanted).text, skm_size_text(plan.room).text);
    }
}

static void follow_plan(skm_job *job, sieve_plan plan) {
    Skm__Round *round = &job->round;
    round->sieve_words = plan.words;
    round->slice_end = plan.positions != SKM_SLICE_POSITIONS ? round->slice_begin + plan.positions : 0;
    round->counts_distinct = round->slice_end != 0 || plan.wanted > (double)plan.room;
    job->keys_seen = (skm_max_hashes){0};
    if (round->slice_begin == 0) {
        announce(job, plan);
    }
}

void skm_sieve_plan_prepare(const skm_jobs *jobs, skm_job *job) {
    follow_plan(job, make_plan(jobs, job));
}

/* How many times more sieve the plan gives each key than the present round does. */
static double growth(const skm_job *job, sieve_plan plan) {
    return (double)plan.words / plan.positions * skm_slice_positions(job) / (double)job->round.sieve_words;
}

/* The sample sees only the head of a compressed file. A sieve that proves far too small would let most rare
 * keys into the count tables, which costs more than reading the input once more. */
bool skm_sieve_plan_correct(const skm_jobs *jobs, skm_job *job) {
    enum { FEW_KEYS = 1 << 19 /* their table is small even if it holds them all */ };
    bool sliced = skm_job_is_sliced(job);
    uint64_t distinct = skm_max_hashes_distinct(&job->keys_seen);
    if (!sliced && distinct <= FEW_KEYS) {
        return false;
    }
    job->estimated_keys = job->keys;
    job->estimated_distinct =
        skm_min(distinct, UINT64_MAX / SKM_SLICE_POSITIONS) * SKM_SLICE_POSITIONS / skm_slice_positions(job);
    sieve_plan plan = make_plan(jobs, job);
    if (growth(job, plan) < (sliced ? 1.3 : 3)) {
        return false;
    }
    follow_plan(job, plan);
    return true;
}

bool skm_sieve_plan_could_be_better(const skm_jobs *jobs, const skm_job *job) {
    return job->round.slice_begin == 0 && make_plan(jobs, job).words > job->round.sieve_words;
}

static skm_sieve_shape shape_of(const skm_job *job) {
    return (skm_sieve_shape){job->spec->threshold, job->round.sieve_words};
}

bool skm_sieve_fits(const skm_jobs *jobs, const skm_job *job) {
    return skm_sieve_bytes(shape_of(job)) <= room_for_sieve(jobs, job, room_in_workers(job));
}

bool skm_filter_fits(const skm_jobs *jobs, const skm_job *job) {
    return skm_filter_bytes(shape_of(job)) <= room_for_sieve(jobs, job, room_in_workers(job));
}
