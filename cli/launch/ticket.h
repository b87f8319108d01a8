/* What a run's worker reads from standard input: a line of addresses at which to try the coordinator, the
 * text of its key file if the run has keys, and an empty line. Standard input shows in no process list,
 * environment or file. Where a launcher does not forward it, ticket_socket.h does. */
#ifndef SKM_CLI_LAUNCH_TICKET_H
#define SKM_CLI_LAUNCH_TICKET_H

#include "cli/launch/words.h"
#include "proto/transport/link.h"

enum { CLI_TICKET_BYTES = 4096, CLI_MOST_ADDRESSES = 16 };

typedef struct cli_ticket {
    char text[CLI_TICKET_BYTES];
} cli_ticket;

/* `key_text` may be NULL. */
skm_status cli_ticket_write(const cli_words *endpoints, const char *key_text, cli_ticket *out,
                            skm_error *error);

/* In the worker. From then on the process ends when standard input does. */
skm_status cli_ticket_receive(cli_ticket *ticket, skm_error *error);

/* Points `link`, which then borrows the ticket, at the first address that answers within its timeout. */
skm_status cli_ticket_redeem(cli_ticket *ticket, skm_link_options *link, skm_error *error);

#endif
