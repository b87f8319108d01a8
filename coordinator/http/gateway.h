/* The way from a connection's thread to the services. No visit does more than a bounded piece of work. */
#ifndef SKM_COORDINATOR_HTTP_GATEWAY_H
#define SKM_COORDINATOR_HTTP_GATEWAY_H

#include <pthread.h>
#include <sys/queue.h>

#include "coordinator/server/server.h"
#include "coordinator/status.h"
#include "core/base/buffer.h"

typedef struct skm_gateway {
    skm_server *server;
    skm_named *named;
    skm_monitor *monitor;
    uint64_t timeout_ms;
    uint64_t route_prefix; /* random; begins the route of each request made here, and of no peer's */
    uint64_t run_id;       /* random; a restart may bring another state with the same ids */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    LIST_HEAD(, skm_gateway_call) calls;
    uint64_t last_call_id;
    bool closed;
} skm_gateway;

/* Set `named` and `monitor` once they exist. The named service must reply through skm_gateway_io. */
void skm_gateway_init(skm_gateway *gateway, skm_server *server, uint64_t timeout_ms);
skm_service_io skm_gateway_io(skm_gateway *gateway);

/* Ends every wait for a reply, now and later. */
void skm_gateway_close(skm_gateway *gateway);

/* Asks the named service as a reader's client would, for work that it does in slices or on a task queue.
 * Fails with SKM_ERROR_UNREACHABLE after the gateway's timeout. Release *out with skm_message_free. */
skm_status skm_gateway_ask(skm_gateway *gateway, Skm__NamedRequest *request, Skm__NamedReply **out,
                           skm_error *error);

#endif
