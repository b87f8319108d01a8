/* The Redis side of a coordinator. Its sockets never block, and are served on the services' thread, a short
 * turn for each client, so that a query costs no more than reading the sketch. */
#ifndef SKM_COORDINATOR_REDIS_REDIS_H
#define SKM_COORDINATOR_REDIS_REDIS_H

#include "coordinator/named/named.h"
#include "coordinator/redis/options.h"
#include "coordinator/server/server.h"

typedef struct skm_redis skm_redis;

/* Binds, and refuses an address that is in use. */
skm_status skm_redis_new(const skm_redis_options *options, skm_redis **out, skm_error *error);
const char *skm_redis_url(const skm_redis *redis);

/* Before the server starts. */
void skm_redis_attach(skm_redis *redis, skm_named *named, skm_server *server);

/* After the server has stopped. Does nothing for NULL. */
void skm_redis_destroy(skm_redis **redis);

#endif
