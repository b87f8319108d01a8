/* The socket of `--http HOST:PORT`. */
#ifndef SKM_COORDINATOR_HTTP_LISTENER_H
#define SKM_COORDINATOR_HTTP_LISTENER_H

#include "proto/transport/endpoint.h"

typedef struct skm_http_listener {
    int fd; /* the caller's to close, unless it is -1 */
    char url[SKM_ENDPOINT_BYTES];
} skm_http_listener;

skm_status skm_http_address_parse(const char *address, skm_endpoint *out, skm_error *error);
skm_status skm_http_listen(const skm_endpoint *endpoint, skm_http_listener *out, skm_error *error);

#endif
