#include <stdlib.h>

#include "proto/client/calls.h"
#include "proto/client/client.h"

enum { DEFAULT_TIMEOUT_MS = 10000 };

skm_status skm_client_connect(const skm_link_options *options, skm_client **out, skm_error *error) {
    skm_client *client = calloc(1, sizeof *client);
    if (client == NULL) {
        return skm_fail_memory(error);
    }
    client->cancelled = options->cancelled;
    client->context = options->context;
    skm_status status = skm_link_open(options, &client->link, error);
    if (status != SKM_OK) {
        skm_client_close(&client);
    }
    *out = client;
    return status;
}

/* An empty text means none. */
static const char *given_or_variable(const char *given, const char *variable) {
    const char *text = given != NULL ? given : getenv(variable);
    return text != NULL && text[0] != '\0' ? text : NULL;
}

skm_status skm_client_open(const skm_client_options *options, skm_client **out, skm_error *error) {
    *out = NULL;
    if (options->struct_size != sizeof *options) {
        return skm_fail(error,
                        options->struct_size > sizeof *options ? SKM_ERROR_VERSION : SKM_ERROR_ARGUMENT,
                        "the options do not start from this release's SKM_CLIENT_OPTIONS");
    }
    const char *endpoint = given_or_variable(options->endpoint, "SKETCHMILL_CONNECT");
    skm_link_options link = {.endpoint = endpoint != NULL ? endpoint : SKM_DEFAULT_ENDPOINT,
                             .key_file = given_or_variable(options->key_file, "SKETCHMILL_KEY"),
                             .insecure = options->insecure != 0,
                             .timeout_ms =
                                 options->timeout_ms != 0 ? options->timeout_ms : DEFAULT_TIMEOUT_MS};
    return skm_client_connect(&link, out, error);
}

void skm_client_close(skm_client **client) {
    skm_client *self = *client;
    if (self == NULL) {
        return;
    }
    skm_link_close(&self->link);
    skm_status_pages_release(&self->status);
    skm_sketch_destroy(&self->pulled);
    free(self->rows.items);
    free(self->steps.items);
    free(self);
    *client = NULL;
}

void skm_client_set_timeout(skm_client *client, uint64_t timeout_ms) {
    skm_link_set_timeout(client->link, timeout_ms);
}

skm_window_clock skm_client_clock(const skm_client *client) {
    return client->clock;
}
