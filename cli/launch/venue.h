/* Where a run's coordinator listens, and how its workers and its client get in. */
#ifndef SKM_CLI_LAUNCH_VENUE_H
#define SKM_CLI_LAUNCH_VENUE_H

#include "cli/launch/launcher.h"
#include "cli/launch/ticket.h"
#include "cli/private_dir.h"
#include "core/buffer.h"
#include "proto/transport/endpoint.h"

/* Start from {0}, and release it even after a failure. */
typedef struct cli_venue {
    cli_private_dir *dir; /* holds the socket of a local run */
    cli_words addresses;  /* of this machine, in a run over TCP */
    skm_buffer coordinator_key;
    skm_buffer writer_key;
    char listen[SKM_ENDPOINT_BYTES];
    char own_endpoint[SKM_ENDPOINT_BYTES];
} cli_venue;

/* *out borrows the venue. */
skm_status cli_venue_prepare(cli_venue *venue, const cli_launch_settings *settings, skm_server_options *out,
                             skm_error *error);

/* For a server that is bound to `bound`. *own borrows the venue. */
skm_status cli_venue_invite(cli_venue *venue, const char *bound, cli_ticket *ticket, skm_link_options *own,
                            skm_error *error);

void cli_venue_release(cli_venue *venue);

#endif
