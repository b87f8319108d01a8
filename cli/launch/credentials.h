/* What a run's worker reads from standard input: a line of addresses at which to try the coordinator, the
 * text of its key file if the run has keys, any S3 settings (credentials_aws.h), and an empty line. Standard
 * input shows in no process list, environment or file. Where a launcher does not forward it,
 * credentials_socket.h does. */
#ifndef SKM_CLI_LAUNCH_CREDENTIALS_H
#define SKM_CLI_LAUNCH_CREDENTIALS_H

#include "cli/launch/words.h"
#include "proto/transport/link.h"

enum { CLI_CREDENTIALS_BYTES = 40 * 1024, CLI_MOST_ADDRESSES = 16 };

typedef struct cli_credentials {
    char text[CLI_CREDENTIALS_BYTES];
} cli_credentials;

/* `key_text` may be NULL. */
skm_status cli_credentials_write(const cli_words *endpoints, const char *key_text, cli_credentials *out,
                                 skm_error *error);

/* In the worker. From then on the process ends when standard input does. */
skm_status cli_credentials_receive(cli_credentials *credentials, skm_error *error);

/* Points `link`, which then borrows the credentials, at the first address that answers within its timeout. */
skm_status cli_credentials_connect(cli_credentials *credentials, skm_link_options *link, skm_error *error);

#endif
