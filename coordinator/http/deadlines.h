/* A deadline for each connection. libmicrohttpd only times silence, so a client that sends or takes a byte
 * now and then would keep its connection for good. */
#ifndef SKM_COORDINATOR_HTTP_DEADLINES_H
#define SKM_COORDINATOR_HTTP_DEADLINES_H

#include <pthread.h>
#include <stdint.h>
#include <sys/queue.h>

typedef struct skm_deadline skm_deadline;

/* Set the first two fields, and zero the rest. The calls may come from any thread. */
typedef struct skm_deadlines {
    pthread_mutex_t lock;
    uint64_t timeout_ms;
    LIST_HEAD(, skm_deadline) all;
} skm_deadlines;

/* The socket must stay open until the removal. Without memory, it is cut off now and the result is NULL,
 * which the next two calls accept. */
skm_deadline *skm_deadline_add(skm_deadlines *deadlines, int socket);
void skm_deadline_renew(skm_deadlines *deadlines, skm_deadline *deadline);
void skm_deadline_remove(skm_deadlines *deadlines, skm_deadline *deadline);

/* Shuts down the sockets that are late, which wakes their threads. */
void skm_deadlines_enforce(skm_deadlines *deadlines);

#endif
