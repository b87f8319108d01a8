/* The kinds of job that this coordinator runs. */
#ifndef SKM_COORDINATOR_JOBS_KINDS_TABLE_H
#define SKM_COORDINATOR_JOBS_KINDS_TABLE_H

#include "coordinator/jobs/kinds/kind.h"

/* Fails with SKM_ERROR_VERSION for a kind that it does not know. */
skm_status skm_job_kind_of(const Skm__JobSpec *spec, const skm_job_kind **out, skm_error *error);

#endif
