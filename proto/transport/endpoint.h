/* The two sorts of address: tcp://HOST:PORT and ipc://PATH. */
#ifndef SKM_PROTO_TRANSPORT_ENDPOINT_H
#define SKM_PROTO_TRANSPORT_ENDPOINT_H

#include <stdbool.h>

#include "core/base/error.h"

enum { SKM_IPC_PATH_MAX = 107, SKM_HOST_MAX = 255, SKM_ENDPOINT_BYTES = SKM_HOST_MAX + 32 };

typedef struct skm_endpoint {
    bool ipc;
    char place[SKM_HOST_MAX + 1]; /* the path, or the host without brackets */
    unsigned port;                /* 0 for `*` */
} skm_endpoint;

/* Only an endpoint for `listening` may have `*` as its host or port. */
skm_status skm_endpoint_parse(const char *text, bool listening, skm_endpoint *out, skm_error *error);

/* Whether traffic stays on this machine. Judged by the spelling, since a name's address can change. */
bool skm_endpoint_is_local(const skm_endpoint *endpoint);

typedef struct skm_address {
    char text[SKM_ENDPOINT_BYTES]; /* for zmq_bind and zmq_connect */
    bool ipv6;
} skm_address;

/* Looks the host up, preferring IPv4. When `listening`, the host may also name an interface. */
skm_status skm_endpoint_resolve(const skm_endpoint *endpoint, bool listening, skm_address *out,
                                skm_error *error);

#endif
