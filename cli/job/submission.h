/* One job as the user meets it: its progress, why it waits, and Ctrl-C. */
#ifndef SKM_CLI_JOB_SUBMISSION_H
#define SKM_CLI_JOB_SUBMISSION_H

#include "cli/job/target.h"
#include "core/base/stream.h"

typedef struct cli_job {
    Skm__JobSpec *spec;
    skm_bytes side_input;  /* if its kind takes one */
    uint64_t sketch_bytes; /* what its sketch keeps resident; 0 if it counts exactly */
    bool needs_estimate;   /* of the input's keys, from a sample */
    skm_status (*read_result)(void *context, skm_reader result, skm_error *error);
    void *context;
} cli_job;

/* *outcome, the job's last state, is the caller's to release with skm_message_free. */
skm_status cli_submit(cli_job_target *target, const cli_job *job, skm_bytes listing, Skm__JobState **outcome,
                      skm_error *error);

#endif
