/* The socket of an option that takes HOST:PORT. */
#ifndef SKM_COORDINATOR_SERVER_TCP_PORT_H
#define SKM_COORDINATOR_SERVER_TCP_PORT_H

#include "proto/transport/endpoint.h"

typedef struct skm_tcp_port {
    int fd; /* the caller's to close, unless it is -1 */
    const char *scheme;
    char url[SKM_ENDPOINT_BYTES];
} skm_tcp_port;

/* `scheme` is that of the port's URL, and the name of its option. */
skm_status skm_tcp_port_parse(const char *scheme, const char *address, skm_endpoint *out, skm_error *error);
skm_status skm_tcp_port_listen(const char *scheme, const skm_endpoint *endpoint, skm_tcp_port *out,
                               skm_error *error);

#endif
