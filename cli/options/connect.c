#include "cli/options/connect.h"

#include <stdlib.h>

#include "proto/transport/endpoint.h"

enum { DEFAULT_TIMEOUT_MS = 10000 };

const cli_option_group cli_connect_group = {
    "Connecting",
    (const cli_option[]){
        {"connect", 0, "EP", "the coordinator; default $SKETCHMILL_CONNECT, then " CLI_DEFAULT_ENDPOINT},
        {"key", 0, "FILE", "writer.key or reader.key from `sketchmill keygen`; default $SKETCHMILL_KEY"},
        {"insecure", 0, NULL, "connect beyond this machine without a key or encryption"},
        {"timeout", 0, "SECONDS", "how long to wait for a coordinator that does not answer; default 10"},
        {0}}};

static const char *option_or_variable(const cli_args *args, const char *option, const char *variable) {
    const char *inherited = getenv(variable);
    return cli_given(args, option)           ? cli_text(args, option)
           : inherited != NULL && *inherited ? inherited
                                             : NULL;
}

skm_status cli_connect_options(const cli_args *args, skm_link_options *out, skm_error *error) {
    const char *endpoint = option_or_variable(args, "connect", "SKETCHMILL_CONNECT");
    *out = (skm_link_options){.endpoint = endpoint != NULL ? endpoint : CLI_DEFAULT_ENDPOINT,
                              .key_file = option_or_variable(args, "key", "SKETCHMILL_KEY"),
                              .insecure = cli_given(args, "insecure"),
                              .timeout_ms = DEFAULT_TIMEOUT_MS};
    SKM_TRY(cli_duration(args, "timeout", &out->timeout_ms, error));
    skm_endpoint parsed;
    skm_status status = skm_endpoint_parse(out->endpoint, false, &parsed, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", cli_given(args, "connect") ? "--connect" : "$SKETCHMILL_CONNECT");
    }
    return status;
}
