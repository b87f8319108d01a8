/* --checkpoint: the client keeps the snapshots of its command's jobs, and hands them back when it is run
 * again. So the folder need only be within the client's reach, wherever the coordinator is. A process has one
 * checkpoint, which outlives its jobs: it goes only when the command has succeeded. */
#ifndef SKM_CLI_CHECKPOINT_CHECKPOINT_H
#define SKM_CLI_CHECKPOINT_CHECKPOINT_H

#include "cli/checkpoint/identity.h"
#include "proto/client/job.h"

/* Each of these does nothing without --checkpoint. `paths` are the input's. */
skm_status cli_checkpoint_open(const cli_args *args, const char *const *paths, size_t path_count,
                               skm_error *error);
/* Takes the command's status, and gives it back. */
skm_status cli_checkpoint_close(skm_status status, skm_error *error);

/* For the command's next job. Refuses one that is not the job that was kept. Borrows `spool_dir`. */
skm_status cli_checkpoint_begin_job(const cli_job_identity *job, skm_error *error);
/* For its Submit; NULL without --checkpoint. */
Skm__Checkpointing *cli_checkpoint_request(void);
/* After that. */
skm_status cli_checkpoint_upload(const skm_job_client *client, skm_error *error);
/* `snapshot` may be NULL. It need not outlast the link's next call. */
skm_status cli_checkpoint_keep(skm_job_client *client, const Skm__Snapshot *snapshot, skm_error *error);

#endif
