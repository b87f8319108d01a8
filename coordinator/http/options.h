/* Where HTTP is served, and to whom. */
#ifndef SKM_COORDINATOR_HTTP_OPTIONS_H
#define SKM_COORDINATOR_HTTP_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct skm_http_options {
    const char *address;    /* HOST:PORT; the port may be `*` */
    const char *token_file; /* or NULL */
    const char *token;      /* stands in for `token_file`; or NULL */
    bool insecure;          /* allows no token on an address beyond this machine */
    uint64_t timeout_ms;    /* for a request's headers, and again for the rest of it and its reply */
} skm_http_options;

#endif
