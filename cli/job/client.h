/* The client's side of one job: submit it, show its progress, and read its result. */
#ifndef SKM_CLI_JOB_CLIENT_H
#define SKM_CLI_JOB_CLIENT_H

#include "cli/job/target.h"
#include "core/base/stream.h"

typedef struct cli_job {
    Skm__JobSpec *spec;
    skm_bytes listing;
    skm_status (*read_result)(void *context, skm_reader result, skm_error *error);
    void *context;
} cli_job;

/* *outcome, the job's last state, is the caller's to release with skm_message_free. */
skm_status cli_job_run(cli_job_target *target, const cli_job *job, Skm__JobState **outcome, skm_error *error);

#endif
