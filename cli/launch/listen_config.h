/* Where a run's coordinator listens, and how its workers and its client get in. */
#ifndef SKM_CLI_LAUNCH_LISTEN_CONFIG_H
#define SKM_CLI_LAUNCH_LISTEN_CONFIG_H

#include "cli/launch/credentials.h"
#include "cli/launch/launcher.h"
#include "cli/private_dir.h"
#include "coordinator/server/server.h"
#include "core/base/buffer.h"
#include "proto/transport/endpoint.h"

/* Start from {0}, and release it even after a failure. */
typedef struct cli_listen_config {
    cli_private_dir *dir; /* holds the socket of a local run */
    cli_words addresses;  /* of this machine, in a run over TCP */
    skm_buffer coordinator_key;
    skm_buffer writer_key;
    char listen[SKM_ENDPOINT_BYTES];
    char own_endpoint[SKM_ENDPOINT_BYTES];
} cli_listen_config;

/* *out borrows `config`. */
skm_status cli_listen_config_prepare(cli_listen_config *config, const cli_launch_settings *settings,
                                     skm_server_options *out, skm_error *error);

/* For a server that is bound to `bound`. *own borrows `config`. */
skm_status cli_listen_config_credentials(cli_listen_config *config, const char *bound,
                                         cli_credentials *credentials, skm_link_options *own,
                                         skm_error *error);

void cli_listen_config_release(cli_listen_config *config);

#endif
