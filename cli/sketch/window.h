/* The options for windows, which several commands share. */
#ifndef SKM_CLI_SKETCH_WINDOW_H
#define SKM_CLI_SKETCH_WINDOW_H

#include "cli/command.h"
#include "proto/client/client.h"

/* --window and --step. *out is {0} without them. */
extern const cli_option_group cli_window_group;
skm_status cli_window(const cli_args *args, skm_window *out, skm_error *error);

/* --last. *last_ms is 0 without it. */
extern const cli_option_group cli_range_group;
skm_status cli_last(const cli_args *args, uint64_t *last_ms, skm_error *error);

/* Makes the client's later calls keep to --last. `client` is NULL if `place` is a file. */
skm_status cli_apply_last(const cli_args *args, const char *place, skm_client *client, skm_error *error);

#endif
