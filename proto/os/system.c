#include "proto/os/system.h"

#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

#include "core/base/bytes.h"
#include "core/base/pages.h"
#include "proto/os/cgroup.h"
#include "proto/os/slurm_grant.h"

enum { MOST_CORES = 8192, STANDING_THREADS = 16 /* the server's, its task queues' and ZeroMQ's */ };
#define SPARING_STACK_BYTES SKM_MIB

static uint64_t mapped_at_start;
static skm_cgroup_limits cgroup_limits;
static char host_name[HOST_NAME_MAX + 1] = "localhost";

static void read_cgroup_limits(void) {
    cgroup_limits = skm_cgroup_read("/proc/self/cgroup", "/sys/fs/cgroup");
}

static skm_cgroup_limits own_cgroup_limits(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_cgroup_limits);
    return cgroup_limits;
}

uint64_t skm_unix_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

uint64_t skm_now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

skm_clocks skm_read_clocks(void) {
    struct timespec wall;
    struct timespec steady;
    clock_gettime(CLOCK_REALTIME, &wall);
    clock_gettime(CLOCK_BOOTTIME, &steady);
    return (skm_clocks){(int64_t)wall.tv_sec * 1000 + wall.tv_nsec / 1000000,
                        (uint64_t)steady.tv_sec * 1000 + (uint64_t)steady.tv_nsec / 1000000};
}

struct timespec skm_deadline_in(uint64_t ms) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long nanoseconds = now.tv_nsec + (long)(ms % 1000) * 1000000;
    return (struct timespec){now.tv_sec + (time_t)(ms / 1000) + nanoseconds / 1000000000,
                             nanoseconds % 1000000000};
}

uint64_t skm_fresh_id(void) {
    uint64_t id = 0;
    while (id == 0) {
        if (getrandom(&id, sizeof id, 0) != sizeof id) {
            /* A sandbox may forbid the call. Ids need to differ, not to be secret. */
            struct timespec now;
            clock_gettime(CLOCK_REALTIME, &now);
            id = XXH3_64bits_withSeed(&now, sizeof now, (uint64_t)getpid() ^ (uintptr_t)&now);
        }
    }
    return id;
}

uint32_t skm_usable_cores(void) {
    cpu_set_t allowed[MOST_CORES / CPU_SETSIZE];
    long cores = sched_getaffinity(0, sizeof allowed, allowed) == 0 ? CPU_COUNT_S(sizeof allowed, allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    return cores < 1
               ? 1
               : (uint32_t)skm_min((uint64_t)cores, skm_min(own_cgroup_limits().cores, skm_slurm_cores()));
}

static uint64_t resource_limit(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : UINT64_MAX;
}

static uint64_t address_limit(void) {
    return skm_min(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA));
}

uint64_t skm_usable_memory(void) {
    return skm_min(skm_min(skm_installed_memory(), address_limit()),
                   skm_min(own_cgroup_limits().memory, skm_slurm_memory()));
}

uint64_t skm_memory_within_reach(uint64_t wanted) {
    uint64_t limit = address_limit();
    uint64_t reserved = mapped_at_start + STANDING_THREADS * SPARING_STACK_BYTES;
    return skm_min(skm_min(wanted, skm_usable_memory()), (limit - skm_min(limit, reserved)) / 8 * 7);
}

static uint64_t mapped_bytes(void) {
    char pages[32] = "";
    FILE *file = fopen("/proc/self/statm", "re");
    if (file == NULL) {
        return 0;
    }
    bool found = fgets(pages, sizeof pages, file) != NULL;
    fclose(file);
    return found ? strtoull(pages, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE) : 0;
}

void skm_share_one_heap(void) {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
#endif
}

void skm_spare_address_space(void) {
    pthread_attr_t sparing;
    if (address_limit() == RLIM_INFINITY || pthread_attr_init(&sparing) != 0) {
        return;
    }
    pthread_attr_setstacksize(&sparing, SPARING_STACK_BYTES);
    pthread_setattr_default_np(&sparing);
    pthread_attr_destroy(&sparing);
    skm_share_one_heap();
    mapped_at_start = mapped_bytes();
}

static void read_host_name(void) {
    gethostname(host_name, sizeof host_name - 1);
}

const char *skm_host_name(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_host_name);
    return host_name;
}
