#include <stdlib.h>

#include "coordinator/jobs/assignment.h"

void skm_assignment_revoke(skm_jobs *jobs, skm_job_worker *worker) {
    skm_assignment *assignment = &worker->assignment;
    for (size_t i = assignment->leases.count; i-- > 0;) {
        skm_schedule_let_go(&jobs->running->schedule, assignment->leases.items[i]);
    }
    jobs->news |= assignment->id != 0;
    free(assignment->leases.items);
    skm_parts_release(&assignment->parts);
    *assignment = (skm_assignment){0};
    worker->has_turn = false;
    if (worker->held_turn.waiting) {
        worker->held_turn.waiting = false;
        skm_jobs_reply(jobs, &worker->held_turn.caller, NULL, (skm_bytes){0});
    }
}

void skm_assignments_revoke_obsolete(skm_jobs *jobs) {
    const skm_job_split *splits = jobs->running->schedule.splits.items;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        for (size_t lease = 0; lease < worker->assignment.leases.count; lease++) {
            const skm_job_split *split = &splits[worker->assignment.leases.items[lease]];
            if (split->committed || split->dropped) {
                skm_assignment_revoke(jobs, worker);
            }
        }
    }
}

/* Where assignments fail, smaller ones lose less. */
void skm_assignments_shrink(skm_job *job, const skm_assignment *failed) {
    job->assignment_cap =
        skm_min(job->assignment_cap, skm_max(failed->leased_bytes / 2, job->schedule.split_bytes));
}

bool skm_assignments_hold_leases(const skm_jobs *jobs) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        if (jobs->workers.items[i]->assignment.leases.count != 0) {
            return true;
        }
    }
    return false;
}
