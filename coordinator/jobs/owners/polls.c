/* Every owner of a pass works through the same list of accepted assignments. A poll says how far it is, and
 * the answer repeats the rest, so lost and doubled messages change nothing. */
#include "coordinator/jobs/owners/polls.h"

#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/owners/budget.h"
#include "coordinator/jobs/transfers.h"
#include "proto/transport/endpoint.h"

enum {
    ACCEPTED_IN_A_REPLY = 16384,
    FAILURES_MAX = 4 /* each may cost a pass, and owners that were set up alike fail alike */
};

static skm_replica *replica_of(const skm_job_owners *owners, const skm_job_owner *owner) {
    return owner->replica != SKM_NONE ? &owners->layout.replicas.items[owner->replica] : NULL;
}

/* Accepted assignments alone are no such news, or each commit would cost a message to every owner. */
static bool has_news(const skm_job_owners *owners, const skm_job_owner *owner) {
    const skm_replica *replica = replica_of(owners, owner);
    if (replica == NULL) {
        return owner->busy || owner->epoch != 0 || (owner->endpoint == NULL && !owner->barred);
    }
    return owner->busy || owner->epoch != owners->layout.epoch || replica->delivering ||
           (owners->collecting && !replica->finished);
}

static void order_partition(const skm_job *job, const skm_job_owner *owner, const skm_replica *replica,
                            Skm__OwnerOrders *orders) {
    const skm_job_owners *owners = job->owners;
    size_t next = owner->epoch == owners->layout.epoch ? skm_min(owner->merged, owners->accepted.count) : 0;
    orders->partitions = owners->layout.partitions;
    orders->partition = replica->partition;
    orders->round_index = (uint32_t)(job->round_kind - job->kind->rounds);
    orders->reducer_memory = owners->reducer_memory;
    orders->n_accepted = owner->busy ? 0 : skm_min(owners->accepted.count - next, ACCEPTED_IN_A_REPLY);
    orders->accepted = orders->n_accepted != 0 ? owners->accepted.items + next : NULL;
    orders->longest_key = owners->longest_key;
    orders->finish = owners->collecting && next + orders->n_accepted == owners->accepted.count;
    orders->as_part = skm_checkpoint_needs_parts(&job->checkpoint);
    orders->staged_bytes = replica->staged_bytes;
    orders->deliver = replica->delivering;
}

void skm_owner_answer(skm_jobs *jobs, skm_job *job, skm_job_owner *owner) {
    const skm_job_owners *owners = job->owners;
    if (!owner->held.waiting || (jobs->now_ms < owner->held.until_ms && !has_news(owners, owner))) {
        return;
    }
    Skm__OwnerOrders orders = SKM__OWNER_ORDERS__INIT;
    Skm__JobReply reply = SKM__JOB_REPLY__INIT;
    reply.owner_orders = &orders;
    if (owner->endpoint == NULL) {
        orders.key = (char *)owners->owner_key.data;
        orders.scratch_memory = skm_owners_scratch_memory(jobs, job);
    }
    orders.epoch = owners->last_epoch + (owners->layout.epoch == 0);
    orders.side_epoch = owners->side_input.epoch;
    if (owner->replica != SKM_NONE) {
        order_partition(job, owner, replica_of(owners, owner), &orders);
        reply.owner_round = owner->epoch != orders.epoch ? &job->round : NULL;
    }
    owner->held.waiting = false;
    skm_jobs_reply(jobs, &owner->held.caller, &reply, (skm_bytes){0});
}

static skm_status enrol(skm_jobs *jobs, skm_job_owners *owners, const Skm__OwnerPoll *poll,
                        skm_job_owner **out, skm_error *error) {
    skm_job_owner *owner = skm_owners_find(owners, poll->worker);
    if (strlen(poll->endpoint) >= SKM_ENDPOINT_BYTES ||
        (owner == NULL && skm_jobs_find_worker(jobs, poll->worker) == NULL)) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "an owner needs a worker, and an address that is not too long");
    }
    if (owner == NULL) {
        SKM_TRY(skm_array_reserve(&owners->known, 1, error));
        owner = &owners->known.items[owners->known.count++];
        *owner = (skm_job_owner){.worker = poll->worker, .replica = SKM_NONE};
    }
    if (owner->endpoint == NULL && poll->endpoint[0] != '\0') {
        owner->endpoint = strdup(poll->endpoint);
        owner->barred |= owner->endpoint == NULL;
        jobs->news |= owners->held_routes.count != 0;
    }
    *out = owner;
    return SKM_OK;
}

static void take_failure(skm_jobs *jobs, skm_job *job, skm_job_owner *owner, const char *cause) {
    skm_job_owners *owners = job->owners;
    const skm_job_worker *worker = skm_jobs_find_worker(jobs, owner->worker);
    skm_owners_note_setback(owners, "worker %s: %s", worker != NULL ? worker->poll->name : "that is gone",
                            cause);
    owner->barred = true;
    skm_owners_lose(owners, owner);
    job->coordinator_reduces |= ++owners->failures > FAILURES_MAX;
    jobs->news = true;
}

/* A partition's output counts only once all of it has arrived. */
static void take_output(skm_jobs *jobs, skm_job *job, skm_job_owner *owner, skm_replica *replica) {
    skm_parts *parts = &replica->output;
    skm_blob **output = &job->owners->outputs.items[replica->partition];
    if (parts->bytes != replica->output_bytes || parts->blobs.count > 1 ||
        !skm_parts_are_stored(jobs, parts)) {
        take_failure(jobs, job, owner, "its output did not arrive whole");
        return;
    }
    skm_error cause;
    if (parts->blobs.count == 1) {
        *output = parts->blobs.items[--parts->blobs.count];
    } else if (skm_blob_new(jobs->scratch, output, &cause) != SKM_OK) {
        take_failure(jobs, job, owner, cause.message);
    }
    replica->delivering = false;
    jobs->news = true;
}

static void take_progress(skm_jobs *jobs, skm_job *job, skm_job_owner *owner, const Skm__OwnerPoll *poll) {
    skm_job_owners *owners = job->owners;
    skm_replica *replica = replica_of(owners, owner);
    if (replica == NULL || poll->epoch != owners->layout.epoch || !owners->collecting || !poll->finished) {
        return;
    }
    if (poll->merged != owners->accepted.count) {
        take_failure(jobs, job, owner, "it did not merge what was committed");
        return;
    }
    jobs->news |= !replica->finished;
    replica->finished = true;
    replica->output_bytes = poll->output_bytes;
    if (replica->delivering && poll->delivered) {
        take_output(jobs, job, owner, replica);
    }
}

static skm_status take_poll(skm_jobs *jobs, skm_job *job, const skm_caller *caller,
                            const Skm__OwnerPoll *poll, skm_error *error) {
    skm_job_owner *owner = NULL;
    SKM_TRY(enrol(jobs, job->owners, poll, &owner, error));
    owner->heard_ms = jobs->now_ms;
    owner->silent = false;
    owner->held = (skm_held){true, *caller, skm_jobs_hold_until(jobs)};
    owner->epoch = poll->epoch;
    owner->merged = poll->merged;
    owner->busy = poll->busy;
    if (poll->job_is_to_blame && owner->replica != SKM_NONE && poll->epoch == job->owners->layout.epoch) {
        skm_error cause;
        skm_error_set(&cause, SKM_ERROR_LIMIT, "%s", poll->failure);
        skm_job_fail(jobs, job, &cause);
        return SKM_OK;
    }
    if (poll->failure_status == SKM_OK) {
        take_progress(jobs, job, owner, poll);
    } else if (!owner->barred) {
        take_failure(jobs, job, owner, poll->failure);
    }
    skm_owner_answer(jobs, job, owner);
    return SKM_OK;
}

static skm_status take_chunk(skm_jobs *jobs, skm_job *job, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error) {
    skm_job_owners *owners = job != NULL ? job->owners : NULL;
    skm_job_owner *owner =
        owners != NULL && upload->target == job->run_id ? skm_owners_find(owners, upload->worker) : NULL;
    skm_replica *replica = owner != NULL ? replica_of(owners, owner) : NULL;
    if (replica == NULL || upload->epoch != owners->layout.epoch || !replica->delivering) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "that output is no longer wanted");
    }
    owner->heard_ms = jobs->now_ms;
    return skm_parts_receive(jobs, job, &replica->output, caller, upload, chunk, error);
}

skm_status skm_owner_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                             skm_bytes payload, skm_error *error) {
    skm_job *job = jobs->running;
    if (request->body_case == SKM__JOB_REQUEST__BODY_UPLOAD) {
        return take_chunk(jobs, job, caller, request->upload, payload, error);
    }
    if (job != NULL && job->owners != NULL && job->run_id == request->owner_poll->run_id) {
        return take_poll(jobs, job, caller, request->owner_poll, error);
    }
    skm_jobs_reply(jobs, caller, NULL, (skm_bytes){0});
    return SKM_OK;
}
