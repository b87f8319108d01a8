/* One request and its reply, from the request line to the last byte sent. */
#ifndef SKM_COORDINATOR_HTTP_EXCHANGE_H
#define SKM_COORDINATOR_HTTP_EXCHANGE_H

#include <stdatomic.h>

#include "coordinator/http/access.h"
#include "coordinator/http/gateway.h"
#include "coordinator/http/library.h"

/* What all exchanges share. */
typedef struct skm_http_context {
    skm_mhd mhd;
    skm_http_access access;
    skm_gateway gateway;
    atomic_size_t held;
} skm_http_context;

typedef struct skm_exchange skm_exchange;

/* `target` is the path and query string as sent. NULL without memory. */
skm_exchange *skm_exchange_new(skm_http_context *context, struct MHD_Connection *connection,
                               const char *target);
void skm_exchange_free(skm_exchange *exchange);

/* The steps, in order. MHD_NO closes the connection. A refusal may be sent at the first. */
bool skm_exchange_has_head(const skm_exchange *exchange);
enum MHD_Result skm_exchange_take_head(skm_exchange *exchange, const char *method, const char *path);
void skm_exchange_take_body(skm_exchange *exchange, const char *bytes, size_t size);
enum MHD_Result skm_exchange_reply(skm_exchange *exchange);

#endif
