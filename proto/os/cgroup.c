#include "proto/os/cgroup.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bytes.h"

/* The number in the given column of a one-line file; UINT64_MAX for "max", -1 or no such file. */
static uint64_t read_limit(const char *folder, const char *name, int column) {
    char path[PATH_MAX];
    FILE *file = snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "re") : NULL;
    if (file == NULL) {
        return UINT64_MAX;
    }
    char words[2][32] = {{0}};
    bool found = fscanf(file, "%31s %31s", words[0], words[1]) > column;
    fclose(file);
    long long value = found ? strtoll(words[column], NULL, 10) : 0;
    return value > 0 ? (uint64_t)value : UINT64_MAX;
}

static void apply_quota(skm_cgroup_limits *limits, uint64_t quota, uint64_t period) {
    if (quota != UINT64_MAX && period != UINT64_MAX) {
        limits->cores = skm_min(limits->cores, (quota + period - 1) / period);
    }
}

static void apply_group(skm_cgroup_limits *limits, const char *folder) {
    static const char *const memory_files[] = {"memory.max", "memory.high", "memory.limit_in_bytes"};
    for (size_t i = 0; i < SKM_LENGTH(memory_files); i++) {
        limits->memory = skm_min(limits->memory, read_limit(folder, memory_files[i], 0));
    }
    apply_quota(limits, read_limit(folder, "cpu.max", 0), read_limit(folder, "cpu.max", 1));
    apply_quota(limits, read_limit(folder, "cpu.cfs_quota_us", 0),
                read_limit(folder, "cpu.cfs_period_us", 0));
}

/* A group is bound by its ancestors too. In a container, the top one may be all that is mounted. */
static void apply_ancestry(skm_cgroup_limits *limits, const char *mount, const char *controllers,
                           char *group) {
    for (;;) {
        char folder[PATH_MAX];
        if (snprintf(folder, sizeof folder, "%s/%s%s", mount, controllers, group) < PATH_MAX) {
            apply_group(limits, folder);
        }
        char *last = strrchr(group, '/');
        if (last == NULL) {
            return;
        }
        *last = '\0';
    }
}

skm_cgroup_limits skm_cgroup_read(const char *membership, const char *mount) {
    skm_cgroup_limits limits = {UINT64_MAX, UINT64_MAX};
    FILE *file = fopen(membership, "re");
    if (file == NULL) {
        return limits;
    }
    /* Lines are ID:CONTROLLERS:GROUP, with no controllers in version 2. */
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file) != NULL) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        char *group = strsep(&rest, "\n");
        if (group != NULL && (controllers[0] == '\0' || strstr(controllers, "memory") != NULL ||
                              strstr(controllers, "cpu") != NULL)) {
            apply_ancestry(&limits, mount, controllers, group);
        }
    }
    fclose(file);
    return limits;
}
