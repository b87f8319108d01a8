/* The names of the kinds of job, as JobSpec carries them. */
#ifndef SKM_PROTO_JOB_KIND_H
#define SKM_PROTO_JOB_KIND_H

#include "job.pb-c.h"

#define SKM_JOB_THRESHOLD "threshold"
#define SKM_JOB_BUILD "build"
#define SKM_JOB_COUNT "count"
#define SKM_JOB_OVERLAP "overlap"
#define SKM_JOB_STATS "stats"
#define SKM_JOB_FIRST_KEYS "first_keys"

/* A client of the first release names no kind, and gives the fields of one of these two. */
static inline const char *skm_job_kind_name(const Skm__JobSpec *spec) {
    if (spec->kind[0] != '\0') {
        return spec->kind;
    }
    return spec->sketch.len != 0 ? SKM_JOB_BUILD : SKM_JOB_THRESHOLD;
}

#endif
