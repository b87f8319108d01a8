/* Who is answered: the token, and the Host header on loopback. */
#ifndef SKM_COORDINATOR_HTTP_ACCESS_H
#define SKM_COORDINATOR_HTTP_ACCESS_H

#include "coordinator/http/limits.h"
#include "coordinator/http/options.h"
#include "core/base/error.h"

typedef struct skm_http_access {
    bool loopback;
    char token[SKM_HTTP_TOKEN_MAX + 1]; /* padded with zeros; empty for none */
} skm_http_access;

skm_status skm_http_access_init(skm_http_access *access, const skm_http_options *options, bool loopback,
                                skm_error *error);

/* Each takes its header's value, or NULL if the request has none. */

/* A page on any site can reach loopback by pointing its own name there, but that name is then the Host. */
bool skm_http_host_allowed(const skm_http_access *access, const char *host);

/* Its time does not depend on the token. */
bool skm_http_authorized(const skm_http_access *access, const char *authorization);

#endif
