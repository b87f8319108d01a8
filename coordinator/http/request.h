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

/* These give 0 and min for a parameter that is absent. */
skm_status skm_http_last(const skm_http_request *request, uint64_t *last_ms, skm_error *error);
skm_status skm_http_estimator(const skm_http_request *request, skm_estimator *out, skm_error *error);

/* Asks the named service about the range that `last` gives. Release *out with skm_message_free. */
skm_status skm_http_ask(const skm_http_request *request, Skm__NamedRequest *named, Skm__NamedReply **out,
                        skm_error *error);

/* The same for a query of each `key`, or with `history` for its steps. A key that is given twice is asked
 * once. Free query->keys, even after a failure. */
skm_status skm_http_ask_keys(const skm_http_request *request, bool history, Skm__NamedQuery *query,
                             Skm__NamedReply **out, skm_error *error);

/* And for as many of the heaviest keys as the parameter `limit` says. */
skm_status skm_http_ask_top(const skm_http_request *request, const char *limit, Skm__NamedReply **out,
                            skm_error *error);

#endif
