#include "coordinator/jobs/owners/layout.h"

#include <stdlib.h>

#include "coordinator/jobs/owners/budget.h"
#include "coordinator/jobs/owners/pace.h"
#include "proto/transport/endpoint.h"

typedef struct candidate {
    const char *host;
    uint32_t owner;
    bool on_loopback;
} candidate;

typedef SKM_ARRAY(candidate) candidates;

void skm_layout_reset(skm_job_owners *owners) {
    skm_layout_release(&owners->layout);
    for (size_t i = 0; i < owners->known.count; i++) {
        owners->known.items[i].replica = SKM_NONE;
    }
    owners->laid_out = owners->collecting = false;
    owners->accepted.count = 0;
    owners->first_route_ms = 0;
    owners->version++;
}

static bool is_on_its_way(const skm_jobs *jobs, const skm_job *job, const skm_job_worker *worker) {
    if (worker->assignment.id == 0 || worker->fitness.is_slow ||
        !skm_owners_is_recent(jobs, worker->heard_ms)) {
        return false;
    }
    if (worker->poll->round != job->round_id) {
        return true;
    }
    const skm_job_owner *owner = skm_owners_find(job->owners, worker->poll->worker);
    return worker->poll->hosts_owner && (owner == NULL || (owner->endpoint == NULL && !owner->barred));
}

static bool awaits_owners(const skm_jobs *jobs, const skm_job *job) {
    bool patient =
        !job->coordinator_reduces && jobs->now_ms - job->owners->first_route_ms < jobs->options.silent_ms / 2;
    for (size_t i = 0; patient && i < jobs->workers.count; i++) {
        if (is_on_its_way(jobs, job, jobs->workers.items[i])) {
            return true;
        }
    }
    return false;
}

static bool is_on_loopback(const char *text) {
    skm_endpoint endpoint;
    return skm_endpoint_parse(text, false, &endpoint, NULL) == SKM_OK && skm_endpoint_is_local(&endpoint);
}

/* Owners on loopback come last. */
static int by_host(const void *a, const void *b) {
    const candidate *left = a;
    const candidate *right = b;
    int order = left->on_loopback != right->on_loopback ? left->on_loopback - right->on_loopback
                                                        : strcmp(left->host, right->host);
    return order != 0 ? order : (left->owner > right->owner) - (left->owner < right->owner);
}

static void find_candidates(const skm_jobs *jobs, const skm_job *job, candidates *found) {
    const skm_job_owners *owners = job->owners;
    if (owners->known.count == 0 || skm_array_reserve(found, owners->known.count, NULL) != SKM_OK) {
        return;
    }
    for (uint32_t i = 0; i < owners->known.count; i++) {
        const skm_job_owner *owner = &owners->known.items[i];
        const skm_job_worker *worker = skm_jobs_find_worker(jobs, owner->worker);
        if (owner->endpoint != NULL && !owner->silent && !owner->barred && worker != NULL &&
            !worker->fitness.is_slow && worker->poll->round == job->round_id && worker->poll->hosts_owner) {
            found->items[found->count++] =
                (candidate){worker->poll->host, i, is_on_loopback(owner->endpoint)};
        }
    }
    qsort(found->items, found->count, sizeof(candidate), by_host);
    /* Other hosts could not reach those. */
    while (found->count != 0 && found->items[found->count - 1].on_loopback && !found->items[0].on_loopback) {
        found->count--;
    }
}

/* Candidates are in the order of their hosts, so a partition's replicas are taken from far apart. This is how
 * many partitions can then have theirs on different hosts. */
static uint32_t count_places(const candidates *found, uint32_t replication) {
    size_t most_on_a_host = 0;
    for (size_t i = 0, first = 0; replication > 1 && i < found->count; i++) {
        first = strcmp(found->items[i].host, found->items[first].host) == 0 ? first : i;
        most_on_a_host = skm_max(most_on_a_host, i + 1 - first);
    }
    return (uint32_t)skm_min(found->count / replication, found->count - most_on_a_host);
}

static uint32_t count_missing(const skm_job_owners *owners) {
    uint32_t missing = 0;
    for (size_t i = 0; i < owners->outputs.count; i++) {
        missing += owners->outputs.items[i] == NULL;
    }
    return missing;
}

/* Gives each missing partition its replicas. */
static void place(skm_job_owners *owners, const candidates *found, uint32_t replication) {
    skm_layout *layout = &owners->layout;
    layout->epoch = ++owners->last_epoch;
    layout->partitions = (uint32_t)owners->outputs.count;
    size_t apart = found->count - count_places(found, replication);
    size_t next = 0;
    for (uint32_t partition = 0; partition < layout->partitions; partition++) {
        if (owners->outputs.items[partition] != NULL) {
            continue;
        }
        for (uint32_t copy = 0; copy < replication; copy++) {
            uint32_t owner = found->items[next + copy * apart].owner;
            owners->known.items[owner].replica = (uint32_t)layout->replicas.count;
            layout->replicas.items[layout->replicas.count++] =
                (skm_replica){.owner = owner, .partition = partition};
        }
        next++;
    }
}

/* False if the owners are too few. */
static bool divide_round(const skm_jobs *jobs, const skm_job *job, uint32_t places) {
    skm_job_owners *owners = job->owners;
    uint32_t partitions = skm_owners_partitions_for(jobs, job, places * skm_owners_replication(job));
    if (partitions < 2 || skm_owners_reducer_memory(job, partitions) > owners->reducer_memory ||
        skm_array_reserve(&owners->outputs, partitions, NULL) != SKM_OK) {
        return false;
    }
    while (owners->outputs.count < partitions) {
        owners->outputs.items[owners->outputs.count++] = NULL;
    }
    return true;
}

static void check_descriptors(const skm_jobs *jobs, skm_job *job) {
    uint32_t workers = skm_jobs_live_workers(jobs);
    uint32_t most = jobs->options.most_owners;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        most = worker->assignment.id != 0 ? skm_min(most, worker->poll->most_owners) : most;
    }
    if (most < workers) {
        skm_owners_note_setback(job->owners, "`ulimit -n` is too low for %u workers to connect to each other",
                                workers);
        job->coordinator_reduces = true;
    }
}

static void note_fallback(const skm_jobs *jobs, const skm_job *job) {
    uint32_t without_room = 0;
    for (size_t i = 0; !jobs->options.own_workers && i < jobs->workers.count; i++) {
        const Skm__Poll *poll = jobs->workers.items[i]->poll;
        without_room += poll->round == job->round_id && !poll->hosts_owner;
    }
    if (without_room != 0) {
        skm_owners_note_setback(job->owners, "the workers' --memory leaves no room for that beside them");
    }
    job->owners->fell_back = job->owners->setback.status != SKM_OK;
}

/* Workers read every key in a repair pass too, so with too few owners it simply becomes a full pass. */
static void lay_out(const skm_jobs *jobs, skm_job *job) {
    skm_job_owners *owners = job->owners;
    skm_layout_reset(owners);
    owners->laid_out = true;
    check_descriptors(jobs, job);
    skm_owners_judge_pace(jobs);
    candidates found = {0};
    if (!job->coordinator_reduces) {
        find_candidates(jobs, job, &found);
    }
    uint32_t replication = skm_owners_replication(job);
    uint32_t places = count_places(&found, replication);
    bool repairs = owners->repairing && owners->outputs.count != 0 && count_missing(owners) <= places &&
                   skm_owners_reducer_memory(job, (uint32_t)owners->outputs.count) <= owners->reducer_memory;
    if (!repairs) {
        skm_owners_drop_outputs(owners);
    }
    if (places != 0 && (repairs || divide_round(jobs, job, places)) &&
        skm_array_reserve(&owners->layout.replicas, found.count, NULL) == SKM_OK) {
        place(owners, &found, replication);
    } else {
        skm_owners_drop_outputs(owners);
        note_fallback(jobs, job);
    }
    free(found.items);
}

static bool has_lost_replica(const skm_layout *layout) {
    for (size_t i = 0; i < layout->replicas.count; i++) {
        if (layout->replicas.items[i].lost) {
            return true;
        }
    }
    return false;
}

void skm_layout_review(const skm_jobs *jobs, skm_job *job) {
    const skm_job_owners *owners = job->owners;
    if (job->stage == SKM_JOB_IN_ROUND &&
        (owners->laid_out ? owners->accepted.count == 0 && has_lost_replica(&owners->layout)
                          : owners->first_route_ms != 0 && !awaits_owners(jobs, job))) {
        lay_out(jobs, job);
    }
}
