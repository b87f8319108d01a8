#include "cli/job/owner_host.h"

#include <netdb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "coordinator/owner/owner.h"
#include "coordinator/server/descriptors.h"
#include "proto/storage/spool.h"
#include "proto/transport/endpoint.h"

enum {
    SPARE_DESCRIPTORS = 256,
    DESCRIPTORS_FOR_A_PEER =
        6, /* a link's three sockets and connection, the peer's own, and one being replaced */
    DESCRIPTORS_FOR_A_WORKER = 4 /* at the coordinator: two connections, and a launcher's two pipes */
};

typedef struct owner_host {
    const skm_worker_options *worker;
    bool started;
    pthread_t thread;
    atomic_bool stopping;
    skm_owner_options options;
    char listen[SKM_ENDPOINT_BYTES];
    char *tmp_dir;
} owner_host;

static uint32_t most_within_limit(unsigned each) {
    skm_descriptors_raise_limit();
    unsigned allowed = skm_descriptors_allowed();
    return skm_max((allowed - skm_min(allowed, SPARE_DESCRIPTORS)) / each, 1);
}

uint32_t cli_most_owners_served(void) {
    return most_within_limit(DESCRIPTORS_FOR_A_WORKER);
}

/* The address from which this host reaches the coordinator. Connecting a datagram socket sends nothing. */
static bool find_own_address(const skm_endpoint *coordinator, char *listen, size_t size) {
    skm_address resolved;
    skm_endpoint numeric;
    struct addrinfo *to = NULL;
    if (skm_endpoint_resolve(coordinator, false, &resolved, NULL) != SKM_OK ||
        skm_endpoint_parse(resolved.text, false, &numeric, NULL) != SKM_OK ||
        getaddrinfo(numeric.place, "9",
                    &(struct addrinfo){.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM}, &to) != 0) {
        return false;
    }
    struct sockaddr_storage own;
    socklen_t own_size = sizeof own;
    char text[SKM_HOST_MAX];
    int probe = socket(to->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool found =
        probe >= 0 && connect(probe, to->ai_addr, to->ai_addrlen) == 0 &&
        getsockname(probe, (struct sockaddr *)&own, &own_size) == 0 &&
        getnameinfo((struct sockaddr *)&own, own_size, text, sizeof text, NULL, 0, NI_NUMERICHOST) == 0;
    if (found) {
        snprintf(listen, size, resolved.ipv6 ? "tcp://[%s]:*" : "tcp://%s:*", text);
    }
    if (probe >= 0) {
        close(probe);
    }
    freeaddrinfo(to);
    return found;
}

/* A local run's socket lies in a private folder, and its owners' sockets go beside it if their paths fit. */
static bool choose_address(owner_host *host) {
    skm_endpoint coordinator;
    if (skm_endpoint_parse(host->worker->link.endpoint, false, &coordinator, NULL) != SKM_OK) {
        return false;
    }
    if (!coordinator.ipc) {
        return find_own_address(&coordinator, host->listen, sizeof host->listen);
    }
    snprintf(host->listen, sizeof host->listen, "ipc://%.*s-%x", SKM_IPC_PATH_MAX, coordinator.place,
             (unsigned)getpid());
    if (host->worker->root != NULL || skm_endpoint_parse(host->listen, true, &coordinator, NULL) != SKM_OK) {
        snprintf(host->listen, sizeof host->listen, "tcp://127.0.0.1:*");
    }
    return true;
}

static bool is_stopping(void *context) {
    return ((owner_host *)context)->stopping;
}

/* The coordinator takes an owner that has failed for a silent one. */
static void *run_owner(void *context) {
    skm_error error;
    skm_owner_run(&((owner_host *)context)->options, &error);
    return NULL;
}

static void stop(owner_host *host) {
    if (host->started) {
        host->stopping = true;
        pthread_join(host->thread, NULL);
    }
    free(host->tmp_dir);
    host->tmp_dir = NULL;
    host->started = false;
    host->stopping = false;
}

static bool start(void *context, uint64_t worker, uint64_t run_id, const char *tmp_dir) {
    owner_host *host = context;
    if (host->started && host->options.run_id == run_id) {
        return true;
    }
    stop(host);
    host->tmp_dir = strdup(skm_temporary_dir(tmp_dir));
    host->options = (skm_owner_options){host->worker->link, worker, run_id, host->listen, host->tmp_dir};
    host->options.link.timeout_ms = 0;
    host->options.link.cancelled = is_stopping;
    host->options.link.context = host;
    host->started = host->tmp_dir != NULL && choose_address(host) &&
                    pthread_create(&host->thread, NULL, run_owner, host) == 0;
    return host->started;
}

skm_status cli_run_worker_with_owners(const skm_worker_options *options, skm_error *error) {
    owner_host host = {.worker = options};
    skm_worker_options hosting = *options;
    hosting.owner_host = (skm_owner_host){start, &host, most_within_limit(DESCRIPTORS_FOR_A_PEER)};
    skm_status status = skm_worker_run(&hosting, error);
    stop(&host);
    return status;
}
