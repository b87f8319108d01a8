/* The limits that control groups, version 1 or 2, put on this process. */
#ifndef SKM_PROTO_OS_CGROUP_H
#define SKM_PROTO_OS_CGROUP_H

#include <stdint.h>

/* UINT64_MAX where there is no limit. */
typedef struct skm_cgroup_limits {
    uint64_t memory;
    uint64_t cores; /* the quota, rounded up */
} skm_cgroup_limits;

/* `membership` is a file like /proc/self/cgroup, and `mount` a folder like /sys/fs/cgroup. */
skm_cgroup_limits skm_cgroup_read(const char *membership, const char *mount);

#endif
