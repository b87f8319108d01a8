/* A coordinator's jobs, on standard output. */
#ifndef SKM_CLI_OUTPUT_JOBS_H
#define SKM_CLI_OUTPUT_JOBS_H

#include "core/base/error.h"
#include "status.pb-c.h"

/* A table with a heading. */
void cli_print_jobs(Skm__JobStatus *const *jobs, size_t count);
/* One object, on a line. */
skm_status cli_print_job_json(const Skm__JobStatus *job, skm_error *error);
/* Its input and output, and where it stands or why it ended. */
void cli_print_job_details(const Skm__JobStatus *job);

/* What a command that ran this job, which ended badly, would have returned. */
static inline skm_status cli_job_failure(const Skm__JobStatus *job) {
    return job->status == SKM_ERROR_ARGUMENT ? SKM_ERROR_ARGUMENT : SKM_ERROR_DATA;
}

#endif
