/* A parsed request, as the routes see it. */
#ifndef SKM_COORDINATOR_HTTP_REQUEST_H
#define SKM_COORDINATOR_HTTP_REQUEST_H

#include "coordinator/http/gateway.h"
#include "coordinator/http/limits.h"
#include "proto/named.h"

typedef struct skm_http_parameter {
    const char *name;
    skm_key value; /* decoded; a NUL follows it, and it may hold more */
} skm_http_parameter;

typedef struct skm_http_request {
    skm_gateway *gateway;
    char name[SKM_HTTP_TARGET_MAX]; /* the path's sketch or file */
    SKM_ARRAY(skm_http_parameter) parameters;
    bool posted;
    skm_bytes body;
} skm_http_request;

/* Leaves *out alone if the parameter is absent, and refuses it if it comes twice or holds a NUL. */
skm_status skm_http_parameter_text(const skm_http_request *request, const char *name, const char **out,
                                   skm_error *error);

#endif
