/* An error may quote a word of the command line, and a URL given in the wrong place is such a word. */
#ifndef SKM_CLI_OUTPUT_URL_SECRETS_H
#define SKM_CLI_OUTPUT_URL_SECRETS_H

#include "core/base/error.h"

/* Takes the user, password and query of each URL among `words` out of the message. */
void cli_hide_url_secrets(size_t count, const char *const *words, skm_error *error);

#endif
