#include "coordinator/http/deadlines.h"

#include <stdlib.h>
#include <sys/socket.h>

#include "proto/os/system.h"

struct skm_deadline {
    LIST_ENTRY(skm_deadline) link;
    int socket;
    uint64_t since_ms;
};

skm_deadline *skm_deadline_add(skm_deadlines *deadlines, int socket) {
    skm_deadline *deadline = malloc(sizeof *deadline);
    if (deadline == NULL) {
        shutdown(socket, SHUT_RDWR);
        return NULL;
    }
    pthread_mutex_lock(&deadlines->lock);
    *deadline = (skm_deadline){.socket = socket, .since_ms = skm_now_ms()};
    LIST_INSERT_HEAD(&deadlines->all, deadline, link);
    pthread_mutex_unlock(&deadlines->lock);
    return deadline;
}

void skm_deadline_renew(skm_deadlines *deadlines, skm_deadline *deadline) {
    if (deadline != NULL) {
        pthread_mutex_lock(&deadlines->lock);
        deadline->since_ms = skm_now_ms();
        pthread_mutex_unlock(&deadlines->lock);
    }
}

void skm_deadline_remove(skm_deadlines *deadlines, skm_deadline *deadline) {
    if (deadline != NULL) {
        pthread_mutex_lock(&deadlines->lock);
        LIST_REMOVE(deadline, link);
        pthread_mutex_unlock(&deadlines->lock);
        free(deadline);
    }
}

void skm_deadlines_enforce(skm_deadlines *deadlines) {
    pthread_mutex_lock(&deadlines->lock);
    uint64_t now_ms = skm_now_ms();
    const skm_deadline *deadline = NULL;
    LIST_FOREACH(deadline, &deadlines->all, link) {
        if (now_ms - deadline->since_ms >= deadlines->timeout_ms) {
            shutdown(deadline->socket, SHUT_RDWR);
        }
    }
    pthread_mutex_unlock(&deadlines->lock);
}
