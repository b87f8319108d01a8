/* A sliced job runs all of its rounds once for each slice of its keys, and then joins their outputs. */
#ifndef SKM_COORDINATOR_JOBS_SLICES_H
#define SKM_COORDINATOR_JOBS_SLICES_H

#include "coordinator/jobs/state.h"
#include "core/count/slice.h"

static inline bool skm_job_is_sliced(const skm_job *job) {
    return job->round.slice_end != 0;
}

static inline bool skm_job_has_more_slices(const skm_job *job) {
    return skm_job_is_sliced(job) && job->round.slice_end != SKM_SLICE_POSITIONS;
}

/* Of the present slice. */
static inline uint32_t skm_slice_positions(const skm_job *job) {
    return skm_job_is_sliced(job) ? job->round.slice_end - job->round.slice_begin : SKM_SLICE_POSITIONS;
}

/* A worker of the first release would take every key for each slice. */
static inline bool skm_slices_admit(const skm_job *job, const skm_job_worker *worker) {
    return !skm_job_is_sliced(job) || worker->poll->takes_slices;
}

static inline bool skm_slices_suit_workers(const skm_jobs *jobs) {
    for (size_t i = 0; i < jobs->workers.count; i++) {
        if (skm_worker_is_available(jobs->workers.items[i]) && !jobs->workers.items[i]->poll->takes_slices) {
            return false;
        }
    }
    return true;
}

#endif
