/* The options of every command that talks to a standing coordinator. */
#ifndef SKM_CLI_OPTIONS_CONNECT_H
#define SKM_CLI_OPTIONS_CONNECT_H

#include "cli/command.h"
#include "proto/transport/link.h"

#define CLI_DEFAULT_ENDPOINT SKM_DEFAULT_ENDPOINT

/* --connect, --key, --insecure and --timeout. */
extern const cli_option_group cli_connect_group;

skm_status cli_connect_options(const cli_args *args, skm_link_options *out, skm_error *error);

#endif
