/* What makes a job the same job, but for its files, which the coordinator compares. Hosts, memory and the
 * like may change between runs. */
#ifndef SKM_CLI_CHECKPOINT_IDENTITY_H
#define SKM_CLI_CHECKPOINT_IDENTITY_H

#include "checkpoint.pb-c.h"
#include "cli/command.h"
#include "core/base/bytes.h"

typedef struct cli_job_identity {
    const Skm__JobSpec *spec;
    skm_bytes side_input;
    skm_bytes listing;
    const char *spool_dir; /* with its links resolved; empty if no input is a pipe */
} cli_job_identity;

/* *out has no pieces; release it with skm_message_free. */
skm_status cli_identify_job(const cli_args *args, const cli_job_identity *job, Skm__KeptJob **out,
                            skm_error *error);

/* Fails, naming what has changed. The specs may still differ, where one follows from the input. */
skm_status cli_compare_jobs(const Skm__KeptJob *kept, const Skm__KeptJob *present, skm_error *error);

#endif
