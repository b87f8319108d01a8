/* What each path answers, apart from how requests arrive. */
#ifndef SKM_COORDINATOR_HTTP_ROUTES_H
#define SKM_COORDINATOR_HTTP_ROUTES_H

#include "coordinator/http/request.h"

#define SKM_HTTP_JSON "application/json"

typedef struct skm_http_route {
    const char *pattern; /* a `*` stands for one segment */
    skm_status (*answer)(const skm_http_request *request, skm_writer to, skm_error *error);
    const char *type;
    const char *parameters[5]; /* the names that it takes, then NULL */
    bool takes_post;
    bool open; /* it tells nothing of the sketches, so it needs no token */
} skm_http_route;

/* Fills in request->name. False if no route has that path. */
bool skm_http_route_find(const char *path, skm_http_request *request, skm_http_route *out);

/* Refuses parameters that the route does not take, then answers. */
skm_status skm_http_route_answer(const skm_http_route *route, const skm_http_request *request, skm_writer to,
                                 skm_error *error);

#endif
