/* Stands in for standard input where a launcher does not forward it to workers on its own host. It is an
 * abstract Unix socket, so it leaves no file, and each end deals only with a process of its own user. */
#ifndef SKM_CLI_LAUNCH_CREDENTIALS_SOCKET_H
#define SKM_CLI_LAUNCH_CREDENTIALS_SOCKET_H

#include <inttypes.h>

#include "core/base/error.h"

/* In a worker's environment: the socket's name, which is no secret. */
#define CLI_CREDENTIALS_SOCKET_VARIABLE "SKETCHMILL_TICKET_SOCKET"
/* Takes the run's id. */
#define CLI_CREDENTIALS_SOCKET_NAME "sketchmill-%016" PRIx64

typedef struct cli_credentials_socket cli_credentials_socket;

skm_status cli_credentials_socket_new(uint64_t run_id, cli_credentials_socket **out, skm_error *error);

/* Sends `credentials` to the workers that are waiting, and keeps their connections open as lifelines. */
skm_status cli_credentials_socket_serve(cli_credentials_socket *self, const char *credentials,
                                        skm_error *error);

/* Closes the lifelines, which ends their workers. */
void cli_credentials_socket_destroy(cli_credentials_socket **self);

/* In a worker: makes the socket its standard input, if the run has one on this host. */
void cli_credentials_socket_replace_input(void);

#endif
