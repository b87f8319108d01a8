/* The user's S3 settings, as lines of the credentials. Each is a comment to the reader of a key file, and
 * has the word by which child.c hides a secret that a launcher echoes. */
#ifndef SKM_CLI_LAUNCH_CREDENTIALS_AWS_H
#define SKM_CLI_LAUNCH_CREDENTIALS_AWS_H

#include "cli/launch/credentials.h"

/* Adds this process's settings to credentials that have been written. */
skm_status cli_credentials_add_aws(cli_credentials *credentials, skm_error *error);

/* In the worker: uses any such settings in place of its own, and takes them out of the text. */
skm_status cli_credentials_take_aws(cli_credentials *credentials, skm_error *error);

#endif
