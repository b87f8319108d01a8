#include "coordinator/jobs/owners/review.h"

#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/owners/layout.h"
#include "coordinator/jobs/owners/pass.h"
#include "coordinator/jobs/owners/polls.h"
#include "coordinator/jobs/owners/routes.h"

enum {
    DELIVERIES_MAX = 4 /* at a time, so that the coordinator's memory does not follow the owners' number */
};

typedef struct tally {
    uint32_t pending; /* partitions that a live owner has yet to finish or deliver */
    uint32_t lost;
} tally;

void skm_owners_note_death(skm_job *job, uint64_t worker) {
    skm_job_owner *owner = job != NULL && job->owners != NULL ? skm_owners_find(job->owners, worker) : NULL;
    if (owner != NULL) {
        skm_owners_lose(job->owners, owner);
    }
}

static void lose_silent_owners(const skm_jobs *jobs, skm_job_owners *owners) {
    for (size_t i = 0; i < owners->known.count; i++) {
        skm_job_owner *owner = &owners->known.items[i];
        if (owner->replica != SKM_NONE &&
            !skm_parts_are_stored(jobs, &owners->layout.replicas.items[owner->replica].output)) {
            owner->heard_ms = jobs->now_ms; /* it waits for this machine's disk */
        }
        if (!owner->silent && jobs->now_ms - owner->heard_ms > jobs->options.silent_ms) {
            skm_owners_lose(owners, owner);
        }
    }
}

/* A worker of the first release that came late is kept out, unless the job may not get on without it. */
static bool needs_earlier_release(const skm_jobs *jobs, const skm_job *job) {
    bool kept_out = false;
    bool others_can = false;
    bool disputed = false;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker)) {
            *(worker->poll->most_owners == 0 ? &kept_out : &others_can) = true;
            disputed |= worker->fitness.failed_reads.count != 0;
        }
    }
    return kept_out && (!others_can || disputed || job->spec->n_hosts != 0);
}

static bool output_stays(const skm_job *job) {
    return job->round_kind->partitioning->makes_filter && !job->gathers_outputs;
}

static tally tally_partitions(const skm_job *job) {
    const skm_job_owners *owners = job->owners;
    const skm_replica *replicas = owners->layout.replicas.items;
    tally sum = {0};
    for (size_t i = 0, count = owners->layout.replicas.count; i < count;) {
        uint32_t partition = replicas[i].partition;
        bool live = false;
        bool unfinished = false;
        for (; i < count && replicas[i].partition == partition; i++) {
            live |= !replicas[i].lost;
            unfinished |= !replicas[i].lost && !replicas[i].finished;
        }
        bool missing = owners->outputs.items[partition] == NULL;
        sum.pending += output_stays(job) ? unfinished : live && missing;
        sum.lost += !live && missing;
    }
    return sum;
}

static void order_deliveries(skm_job_owners *owners) {
    skm_replica *replicas = owners->layout.replicas.items;
    size_t count = owners->layout.replicas.count;
    uint32_t under_way = 0;
    for (size_t i = 0; i < count; i++) {
        under_way += replicas[i].delivering;
    }
    for (size_t i = 0; i < count && under_way < DELIVERIES_MAX; i++) {
        bool wanted = owners->outputs.items[replicas[i].partition] == NULL;
        for (size_t other = i - (i != 0); other < skm_min(i + 2, count); other++) {
            wanted &= replicas[other].partition != replicas[i].partition || !replicas[other].delivering;
        }
        if (wanted && replicas[i].finished && !replicas[i].lost) {
            replicas[i].delivering = true;
            under_way++;
        }
    }
}

static void leave_filter_at_owners(skm_jobs *jobs, skm_job *job) {
    skm_layout filter = job->owners->layout;
    job->owners->layout = (skm_layout){0};
    skm_job_adopt_result(jobs, job, &(skm_parts){0});
    if (job->owners != NULL) {
        job->owners->side_input = filter;
    } else {
        skm_layout_release(&filter);
    }
}

static void join_outputs(skm_jobs *jobs, skm_job *job) {
    skm_job_owners *owners = job->owners;
    skm_parts outputs = {.blobs = {owners->outputs.items, owners->outputs.count, owners->outputs.capacity}};
    memset(&owners->outputs, 0, sizeof owners->outputs);
    skm_job_join_outputs(jobs, job, &outputs, owners->longest_key);
}

/* A lost partition of a filter lets its keys through, which costs less than a pass unless half are lost. */
static void follow_pass(skm_jobs *jobs, skm_job *job) {
    skm_job_owners *owners = job->owners;
    tally partitions = tally_partitions(job);
    bool makes_filter = job->round_kind->partitioning->makes_filter;
    if (partitions.lost != 0 && skm_checkpoint_needs_parts(&job->checkpoint)) {
        skm_job_return_to_cut(jobs, job);
    } else if (makes_filter && 2 * partitions.lost >= owners->layout.partitions) {
        skm_job_restart_round(jobs, job);
    } else if (!makes_filter && partitions.pending == 0 && partitions.lost != 0) {
        (owners->collecting || owners->repairing ? skm_job_repair_round : skm_job_restart_round)(jobs, job);
    } else if (owners->collecting && partitions.pending == 0) {
        (output_stays(job) ? leave_filter_at_owners : join_outputs)(jobs, job);
    } else if (owners->collecting && !output_stays(job)) {
        order_deliveries(owners);
    }
}

void skm_owners_review(skm_jobs *jobs, skm_job *job) {
    if (job == NULL || job->owners == NULL) {
        return;
    }
    lose_silent_owners(jobs, job->owners);
    skm_layout_review(jobs, job);
    if (job->stage == SKM_JOB_IN_ROUND && skm_owners_are_in_use(job) && needs_earlier_release(jobs, job)) {
        job->coordinator_reduces = true;
        skm_job_restart_rounds(jobs, job);
    } else if (job->owners->layout.epoch != 0) {
        follow_pass(jobs, job);
    }
    if (job->owners != NULL) {
        skm_routes_answer_held(jobs, job);
        for (size_t i = 0; i < job->owners->known.count; i++) {
            skm_owner_answer(jobs, job, &job->owners->known.items[i]);
        }
    }
}
