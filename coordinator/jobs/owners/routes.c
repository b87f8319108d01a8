#include "coordinator/jobs/owners/routes.h"

#include <stdlib.h>

#include "coordinator/jobs/owners/layout.h"

/* Where memory is short there is no reply, so the worker asks again. */
static void send_layout(skm_jobs *jobs, const skm_job_owners *owners, const skm_layout *layout,
                        const skm_caller *caller) {
    size_t count = layout->replicas.count;
    Skm__Replica *replicas = calloc(count + 1, sizeof *replicas);
    Skm__Replica **pointers = calloc(count + 1, sizeof(Skm__Replica *));
    for (size_t i = 0; replicas != NULL && pointers != NULL && i < count; i++) {
        const skm_replica *replica = &layout->replicas.items[i];
        skm__replica__init(pointers[i] = &replicas[i]);
        replicas[i].worker = owners->known.items[replica->owner].worker;
        replicas[i].endpoint = owners->known.items[replica->owner].endpoint;
        replicas[i].partition = replica->partition;
        replicas[i].lost = replica->lost;
        replicas[i].output_bytes = replica->output_bytes;
    }
    Skm__Layout message = SKM__LAYOUT__INIT;
    message.version = owners->version;
    message.epoch = layout->epoch;
    message.partitions = layout->partitions;
    message.n_replicas = count;
    message.replicas = pointers;
    message.key = (char *)owners->worker_key.data;
    message.silent_ms = jobs->options.silent_ms;
    Skm__JobReply reply = SKM__JOB_REPLY__INIT;
    reply.layout = &message;
    if (replicas != NULL && pointers != NULL) {
        skm_jobs_reply(jobs, caller, &reply, (skm_bytes){0});
    }
    free(replicas);
    free(pointers);
}

/* An owner that the coordinator still hears is out of that worker's reach, and so of no more use. Any other
 * has died or frozen, and may serve again if it returns. */
static void give_up(const skm_jobs *jobs, skm_job_owners *owners, const skm_job_worker *reporter,
                    skm_job_owner *owner) {
    const skm_job_worker *host = skm_jobs_find_worker(jobs, owner->worker);
    if (host != NULL && skm_owners_is_recent(jobs, owner->heard_ms)) {
        skm_owners_note_setback(owners, "worker %s cannot reach worker %s at %s", reporter->poll->name,
                                host->poll->name, owner->endpoint);
        owner->barred = true;
    }
    skm_owners_lose(owners, owner);
}

skm_status skm_routes_take(skm_jobs *jobs, skm_job *job, skm_job_worker *worker, const skm_caller *caller,
                           const Skm__Route *route, skm_error *error) {
    skm_job_owners *owners = job->owners;
    if (owners == NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "the job has no owners");
    }
    if (!route->side_input && worker->assignment.routed_ms == 0) {
        worker->assignment.routed_ms = jobs->now_ms;
    }
    const skm_layout *layout = route->side_input ? &owners->side_input : &owners->layout;
    for (size_t i = 0; route->epoch == layout->epoch && i < route->n_unreachable; i++) {
        if (route->unreachable[i] < layout->replicas.count &&
            !layout->replicas.items[route->unreachable[i]].lost) {
            give_up(jobs, owners, worker,
                    &owners->known.items[layout->replicas.items[route->unreachable[i]].owner]);
            jobs->news = true;
        }
    }
    if (!route->side_input && !owners->laid_out) {
        SKM_TRY(skm_array_reserve(&owners->held_routes, 1, error));
        owners->held_routes.items[owners->held_routes.count++] =
            (skm_held){true, *caller, skm_jobs_hold_until(jobs)};
        jobs->news |= owners->first_route_ms == 0;
        owners->first_route_ms = owners->first_route_ms != 0 ? owners->first_route_ms : jobs->now_ms;
        return SKM_OK;
    }
    if (route->n_unreachable != 0) {
        skm_layout_review(jobs, job);
    }
    if (route->version == owners->version) {
        skm_jobs_reply(jobs, caller, NULL, (skm_bytes){0});
    } else {
        send_layout(jobs, owners, layout, caller);
    }
    return SKM_OK;
}

void skm_routes_answer_held(skm_jobs *jobs, skm_job *job) {
    skm_job_owners *owners = job->owners;
    size_t kept = 0;
    for (size_t i = 0; i < owners->held_routes.count; i++) {
        const skm_held *held = &owners->held_routes.items[i];
        if (owners->laid_out) {
            send_layout(jobs, owners, &owners->layout, &held->caller);
        } else if (jobs->now_ms >= held->until_ms) {
            skm_jobs_reply(jobs, &held->caller, NULL, (skm_bytes){0});
        } else {
            owners->held_routes.items[kept++] = *held;
        }
    }
    owners->held_routes.count = kept;
}
