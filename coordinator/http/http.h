/* The read-only HTTP side of a coordinator. Each connection has a thread of its own, which does all the
 * waiting, parsing and formatting, and enters the services only for short visits. */
#ifndef SKM_COORDINATOR_HTTP_HTTP_H
#define SKM_COORDINATOR_HTTP_HTTP_H

#include "coordinator/http/options.h"
#include "coordinator/server/server.h"
#include "coordinator/status.h"

typedef struct skm_http skm_http;

/* Binds, and refuses an address that is in use. Borrows the server. */
skm_status skm_http_new(const skm_http_options *options, skm_server *server, skm_http **out,
                        skm_error *error);
const char *skm_http_url(const skm_http *http);

/* Like skm_server_io, except that replies to HTTP's own requests come back here. Give it to the named
 * service. */
skm_service_io skm_http_io(skm_http *http);

skm_status skm_http_start(skm_http *http, skm_named *named, skm_monitor *monitor, skm_error *error);

/* The three calls below do nothing for NULL. */

/* Cuts off the connections whose time is up. Call it several times a second. */
void skm_http_sweep(skm_http *http);

/* Closes every connection. Stop before the server stops, and destroy after it has. */
void skm_http_stop(skm_http *http);
void skm_http_destroy(skm_http **http);

#endif
