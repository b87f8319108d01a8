#include "coordinator/jobs/owners/pace.h"

#include <stdlib.h>

enum { LEAST_AGE_MS = 250 /* so that a poll has told of its progress */, SLOWER_BY = 10 };

static double pace_of(const skm_jobs *jobs, const skm_assignment *assignment) {
    uint64_t until_ms = assignment->routed_ms != 0 ? assignment->routed_ms : jobs->now_ms;
    return (double)assignment->read_bytes / (double)(until_ms - skm_min(until_ms, assignment->began_ms) + 1);
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median_pace(const skm_jobs *jobs) {
    double *paces = calloc(jobs->workers.count + 1, sizeof *paces);
    if (paces == NULL) {
        return 0;
    }
    size_t count = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_assignment *assignment = &jobs->workers.items[i]->assignment;
        if (assignment->leases.count != 0) {
            paces[count++] = pace_of(jobs, assignment);
        }
    }
    qsort(paces, count, sizeof *paces, by_size);
    double median = paces[count / 2];
    free(paces);
    return median;
}

void skm_owners_judge_pace(const skm_jobs *jobs) {
    double median = median_pace(jobs);
    for (size_t i = 0; i < jobs->workers.count; i++) {
        skm_job_worker *worker = jobs->workers.items[i];
        const skm_assignment *assignment = &worker->assignment;
        if (assignment->leases.count != 0 && jobs->now_ms - assignment->began_ms >= LEAST_AGE_MS) {
            worker->fitness.is_slow =
                assignment->routed_ms == 0 && pace_of(jobs, assignment) * SLOWER_BY < median;
        }
    }
}
