#include "coordinator/server/descriptors.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "proto/os/system.h"

enum {
    DESCRIPTORS_WANTED = 65536,
    DESCRIPTORS_MAX = 1024 * 1024,
    RESERVED_MAX = 2048,
    IDLE_MS = 1500, /* longer than any request is held, and shorter than an idle sender's silence */
    SEARCH_PAUSE_MS = 100,
    EXHAUSTED_PAUSE_MS = 10,
    NOTICE_PAUSE_MS = 60000,
};

typedef struct peer {
    atomic_uint_fast64_t heard_ms;
    ino_t socket; /* tells whether the descriptor is still this peer's; 0 for none */
} peer;

/* But for `heard_ms`, this belongs to libzmq's one I/O thread. That thread also closes the connections, so
 * none can change between being checked and being shut down. */
static struct {
    peer *peers; /* by descriptor */
    int ceiling; /* peers have the descriptors below it */
    int last_evicted;
    uint64_t search_at_ms;
    uint64_t notice_at_ms;
    const skm_notices *notices;
} limit;

static atomic_int limited_listener = -1;

void skm_descriptors_raise_limit(void) {
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = skm_max(files.rlim_cur, skm_min(files.rlim_max, DESCRIPTORS_WANTED));
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

unsigned skm_descriptors_allowed(void) {
    struct rlimit files;
    return getrlimit(RLIMIT_NOFILE, &files) == 0 ? (unsigned)skm_min(files.rlim_cur, DESCRIPTORS_MAX)
                                                 : DESCRIPTORS_MAX;
}

unsigned skm_descriptors_reserved(void) {
    return (unsigned)skm_min(skm_descriptors_allowed() / 4, RESERVED_MAX);
}

skm_status skm_peer_limit_start(int listener, const skm_notices *notices, skm_error *error) {
    limit.ceiling = (int)(skm_descriptors_allowed() - skm_descriptors_reserved());
    limit.notices = notices;
    limit.peers = calloc((size_t)limit.ceiling, sizeof *limit.peers);
    if (limit.peers == NULL) {
        return skm_fail_memory(error);
    }
    limited_listener = listener;
    return SKM_OK;
}

void skm_peer_limit_end(void) {
    limited_listener = -1;
    free(limit.peers);
    memset(&limit, 0, sizeof limit);
}

void skm_peer_limit_heard(int fd) {
    if (fd >= 0 && fd < limit.ceiling) {
        limit.peers[fd].heard_ms = skm_now_ms();
    }
}

static ino_t socket_at(int fd) {
    struct stat facts;
    return fstat(fd, &facts) == 0 && S_ISSOCK(facts.st_mode) ? facts.st_ino : 0;
}

static bool evict_an_idle_peer(uint64_t now_ms) {
    if (now_ms < limit.search_at_ms) {
        return false;
    }
    for (int step = 1; step <= limit.ceiling; step++) {
        int fd = (limit.last_evicted + step) % limit.ceiling;
        peer *candidate = &limit.peers[fd];
        if (candidate->socket == 0 || candidate->heard_ms + IDLE_MS > now_ms) {
            continue;
        }
        bool connected = candidate->socket == socket_at(fd);
        candidate->socket = 0;
        if (connected) {
            shutdown(fd, SHUT_RDWR);
            limit.last_evicted = fd;
            return true;
        }
    }
    limit.search_at_ms = now_ms + SEARCH_PAUSE_MS;
    return false;
}

/* The kernel always hands out the lowest free descriptor. */
static bool has_room(int listener) {
    int lowest = fcntl(listener, F_DUPFD_CLOEXEC, 0);
    if (lowest >= 0) {
        close(lowest);
    }
    return lowest >= 0 && lowest < limit.ceiling;
}

static void say_that_it_is_full(uint64_t now_ms) {
    if (now_ms >= limit.notice_at_ms) {
        limit.notice_at_ms = now_ms + NOTICE_PAUSE_MS;
        skm_notice(limit.notices,
                   "too many clients for `ulimit -n %u`: idle ones are disconnected, and new ones may wait",
                   skm_descriptors_allowed());
    }
}

/* The caller polls and comes straight back, so the pause is what keeps it from spinning. */
static int accept_or_pause(int listener, struct sockaddr *address, socklen_t *size, int flags) {
    int (*system_accept)(int, struct sockaddr *, socklen_t *, int) = NULL;
    void *found = dlsym(RTLD_NEXT, "accept4");
    memcpy((void *)&system_accept, (const void *)&found, sizeof found);
    int fd = system_accept(listener, address, size, flags);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE)) {
        poll(NULL, 0, EXHAUSTED_PAUSE_MS);
        errno = EAGAIN;
    }
    return fd;
}

static int accept_peer(int listener, struct sockaddr *address, socklen_t *size, int flags) {
    uint64_t now_ms = skm_now_ms();
    if (!has_room(listener)) {
        say_that_it_is_full(now_ms);
        if (evict_an_idle_peer(now_ms)) {
            errno = EAGAIN; /* libzmq closes that one, and calls again */
            return -1;
        }
    }
    int fd = accept_or_pause(listener, address, size, flags);
    if (fd >= limit.ceiling) {
        close(fd);
        errno = ECONNABORTED;
        return -1;
    }
    if (fd >= 0) {
        limit.peers[fd].socket = socket_at(fd);
        limit.peers[fd].heard_ms = now_ms;
    }
    return fd;
}

/* Under another name in C, since glibc declares accept4 with a union that ISO C cannot match. */
__attribute__((visibility("default"))) int skm_accept(int listener, struct sockaddr *address, socklen_t *size,
                                                      int flags) __asm__("accept4");

int skm_accept(int listener, struct sockaddr *address, socklen_t *size, int flags) {
    return listener == limited_listener ? accept_peer(listener, address, size, flags)
                                        : accept_or_pause(listener, address, size, flags);
}
