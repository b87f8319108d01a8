/* --detach: a job that the coordinator finishes, and whose result it keeps, without this process. */
#ifndef SKM_CLI_JOB_DETACH_H
#define SKM_CLI_JOB_DETACH_H

#include "cli/job/submission.h"

/* clang-format off */
#define CLI_DETACH_OPTION {"detach", 0, NULL, "with --launch standing and -o @NAME: print the job's id, and return"}
/* clang-format on */

/* Refuses what cannot go with --detach, if that is given. `pipe` is one among the paths, or NULL. */
skm_status cli_detach_check(const cli_args *args, const cli_launch_plan *plan, const char *pipe,
                            skm_error *error);

/* For the sketch that -o names. It borrows from `args`. */
Skm__Detach cli_detach_draft(const cli_args *args);

/* Submits a job whose spec has a Detach, and prints its id once the coordinator has taken it over. */
skm_status cli_submit_detached(const cli_args *args, cli_job_target *target, Skm__JobSpec *spec,
                               skm_bytes listing, skm_error *error);

#endif
