/* Runs a connection's commands, from the bytes in its input to those in its output. No I/O.
 *
 * Replies keep the commands' order. Additions start without waiting for those before them, so that a pipeline
 * shares a sync. Any other command waits, so it sees what the client has written. */
#ifndef SKM_COORDINATOR_REDIS_CLIENT_H
#define SKM_COORDINATOR_REDIS_CLIENT_H

#include "coordinator/redis/call.h"

void redis_client_init(redis_client *client, redis_server *server, uint64_t id);
/* The service must have none of its requests. */
void redis_client_release(redis_client *client);

/* Takes one turn, and wakes the client if that leaves work. Returns false if it sent HTTP. */
bool redis_client_run(redis_client *client);

/* It starts no more commands, and its buffers are freed. Its calls end with the requests under way. */
void redis_client_abandon(redis_client *client);

size_t redis_client_bytes(const redis_client *client);

#endif
