#include "coordinator/jobs/owners/pass.h"

#include <stdlib.h>

#include "coordinator/jobs/owners/budget.h"
#include "coordinator/jobs/owners/layout.h"
#include "coordinator/jobs/unicode_pin.h"
#include "proto/transport/keys.h"

static void free_owners(skm_job_owners *owners) {
    for (size_t i = 0; i < owners->known.count; i++) {
        free(owners->known.items[i].endpoint);
    }
    skm_owners_drop_outputs(owners);
    skm_layout_release(&owners->layout);
    skm_layout_release(&owners->side_input);
    skm_buffer_release(&owners->owner_key);
    skm_buffer_release(&owners->worker_key);
    free(owners->known.items);
    free(owners->outputs.items);
    free(owners->held_routes.items);
    free(owners->accepted.items);
    free(owners);
}

/* The links to a job's owners have keys of their own, since its workers may each have another. NULL if memory
 * is short. */
static skm_job_owners *new_owners(void) {
    skm_job_owners *owners = calloc(1, sizeof *owners);
    if (owners != NULL && skm_keys_generate_texts(&owners->owner_key, &owners->worker_key, NULL) != SKM_OK) {
        free_owners(owners);
        return NULL;
    }
    return owners;
}

void skm_owners_begin_pass(const skm_jobs *jobs, skm_job *job, skm_pass pass) {
    uint32_t planned = skm_owners_partitions_for(jobs, job, skm_owners_expected(jobs));
    if (job->owners == NULL && planned >= 2) {
        job->owners = new_owners();
    }
    skm_job_owners *owners = job->owners;
    if (owners == NULL) {
        return;
    }
    skm_layout_reset(owners);
    owners->repairing = pass == SKM_REPAIR_PASS;
    if (!owners->repairing || planned < 2) {
        skm_owners_drop_outputs(owners);
    }
    job->round.side_input_at_owners = job->round.filter_bytes != 0 && owners->side_input.epoch != 0;
    job->round.owner_memory = 0;
    if (planned >= 2) {
        owners->worker_memory = skm_owners_worker_memory(jobs, job);
        owners->reducer_memory = skm_owners_reducer_memory(job, skm_owners_fewest_partitions(planned));
        job->round.owner_memory = skm_owners_overhead(jobs, job) + owners->reducer_memory;
    }
    owners->laid_out = planned < 2;
    owners->fell_back |= job->coordinator_reduces && owners->setback.status != SKM_OK;
}

uint64_t skm_owners_side_input_bytes(const skm_job *job) {
    uint64_t bytes = 0;
    for (size_t i = 0; job->owners != NULL && i < job->owners->side_input.replicas.count; i++) {
        bytes += job->owners->side_input.replicas.items[i].output_bytes;
    }
    return bytes;
}

bool skm_owners_are_repairing(const skm_job *job) {
    return job->owners != NULL && job->owners->repairing;
}

bool skm_owners_hold_commits(const skm_job *job) {
    return job->owners != NULL && job->owners->layout.epoch != 0;
}

bool skm_owners_collect(skm_job *job) {
    if (!skm_owners_hold_commits(job)) {
        return false;
    }
    job->owners->collecting = true;
    return true;
}

void skm_owners_end_round(skm_job *job) {
    if (job->owners != NULL) {
        skm_layout_reset(job->owners);
        skm_layout_release(&job->owners->side_input);
        skm_owners_drop_outputs(job->owners);
    }
}

static bool lacked_places_for_replicas(const skm_jobs *jobs, const skm_job *job) {
    const skm_job_owners *owners = job->owners;
    uint32_t replication = skm_owners_replication(job);
    return replication > 1 && (owners == NULL || (owners->last_epoch == 0 && !owners->fell_back)) &&
           skm_owners_partitions_for(jobs, job, 2 * replication) >= 2;
}

void skm_owners_explain(const skm_jobs *jobs, skm_job *job) {
    const skm_job_owners *owners = job->owners;
    if (lacked_places_for_replicas(jobs, job)) {
        skm_job_announce(job, "the coordinator added up the workers' results itself: with --node-local, "
                              "sharing that takes two pairs of workers, each pair on two hosts");
    }
    if (owners == NULL) {
        return;
    }
    if (owners->fell_back) {
        skm_job_notice(
            job, "the coordinator added up the workers' results itself, which is slower on many hosts: %s",
            owners->setback.message);
    } else if (owners->setback.status != SKM_OK && !job->coordinator_reduces) {
        skm_job_notice(job, "fewer workers shared the adding up of results: %s", owners->setback.message);
    }
    for (size_t i = 0; !job->coordinator_reduces && owners->last_epoch != 0 && i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (worker->poll->most_owners == 0 && skm_worker_is_available(worker) &&
            skm_unicode_admits(jobs, job, worker)) {
            skm_job_notice(job,
                           "left out worker %s: it is of an earlier release, and came after the job began",
                           worker->poll->name);
        }
    }
}

void skm_owners_release(skm_jobs *jobs, skm_job *job) {
    skm_job_owners *owners = job->owners;
    if (owners == NULL) {
        return;
    }
    for (size_t i = 0; i < owners->known.count; i++) {
        if (owners->known.items[i].held.waiting) {
            skm_jobs_reply(jobs, &owners->known.items[i].held.caller, NULL, (skm_bytes){0});
        }
    }
    for (size_t i = 0; i < owners->held_routes.count; i++) {
        skm_jobs_reply(jobs, &owners->held_routes.items[i].caller, NULL, (skm_bytes){0});
    }
    free_owners(owners);
    job->owners = NULL;
}

bool skm_owners_are_in_use(const skm_job *job) {
    return job->owners != NULL && (job->owners->layout.epoch != 0 || job->round.side_input_at_owners);
}

bool skm_owners_admit(skm_job *job, const skm_job_worker *worker) {
    if (job->owners == NULL || worker->poll->most_owners != 0) {
        return true;
    }
    if (skm_owners_are_in_use(job)) {
        return false;
    }
    skm_owners_note_setback(job->owners, "worker %s is of an earlier release", worker->poll->name);
    skm_owners_drop_outputs(job->owners);
    job->owners->laid_out = job->owners->fell_back = job->coordinator_reduces = true;
    return true;
}

bool skm_owners_match(const skm_job *job, const Skm__Commit *commit) {
    const skm_job_owners *owners = job->owners;
    if (owners == NULL || commit->is_result) {
        return commit->epoch == 0;
    }
    return owners->laid_out && commit->epoch == owners->layout.epoch &&
           commit->n_staged_bytes == owners->layout.replicas.count;
}

skm_status skm_owners_accept(skm_job *job, const Skm__Commit *commit, skm_error *error) {
    skm_job_owners *owners = job->owners;
    SKM_TRY(skm_array_reserve(&owners->accepted, 1, error));
    owners->accepted.items[owners->accepted.count++] = commit->batch;
    owners->longest_key = skm_max(owners->longest_key, commit->longest_key);
    for (size_t i = 0; i < commit->n_staged_bytes; i++) {
        owners->layout.replicas.items[i].staged_bytes += commit->staged_bytes[i];
    }
    return SKM_OK;
}
