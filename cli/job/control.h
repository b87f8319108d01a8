/* What `jobs`, `wait` and `cancel` share. */
#ifndef SKM_CLI_JOB_CONTROL_H
#define SKM_CLI_JOB_CONTROL_H

#include "cli/command.h"
#include "proto/client/control.h"

/* The only operand. */
skm_status cli_job_id_operand(const cli_args *args, uint64_t *id, skm_error *error);

/* Lends `use` a link to the coordinator that cli_connect_group names. */
skm_status cli_with_coordinator(const cli_args *args,
                                skm_status (*use)(const cli_args *args, skm_link *link, skm_error *error),
                                skm_error *error);

#endif
