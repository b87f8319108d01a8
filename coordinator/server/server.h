/* Runs the services: it owns the socket, the threads and the clock. The clock that it shows
 * them stands still while the process is suspended, so that Ctrl-Z expires no lease. */
#ifndef SKM_COORDINATOR_SERVER_SERVER_H
#define SKM_COORDINATOR_SERVER_SERVER_H

#include "coordinator/server/options.h"
#include "coordinator/service.h"

typedef struct skm_server skm_server;

/* Binds, and refuses an address that is in use. */
skm_status skm_server_new(const skm_server_options *options, skm_server **out, skm_error *error);
const char *skm_server_endpoint(const skm_server *server);
bool skm_server_needs_key(const skm_server *server);
skm_service_io skm_server_io(skm_server *server);

/* Before skm_server_start. One service for each sort of request. */
void skm_server_add(skm_server *server, skm_service service);

/* Another protocol that is served on the services' thread. `tick` is as a service's, and is also called
 * whenever `fd` can be read. */
typedef struct skm_front_end {
    int fd;
    bool (*tick)(void *state, uint64_t now_ms);
    void *state;
} skm_front_end;

/* Before skm_server_start. A server has one at most. */
void skm_server_add_front_end(skm_server *server, skm_front_end front_end);

/* Serves on a thread of its own. */
skm_status skm_server_start(skm_server *server, skm_error *error);

/* From any other thread: runs `visit` on the services' thread and waits for it. Before the start and
 * after the stop, visits run one at a time on their callers' threads. */
void skm_server_visit(skm_server *server, void (*visit)(void *context, uint64_t now_ms), void *context);

/* Bytes of requests and replies so far, without framing. From any thread. */
typedef struct skm_traffic {
    uint64_t received;
    uint64_t sent;
} skm_traffic;

skm_traffic skm_server_traffic(const skm_server *server);

/* Stops taking requests, and returns once every task is done. Destroy the services after this. */
void skm_server_stop(skm_server *server);
void skm_server_destroy(skm_server **server);

#endif
