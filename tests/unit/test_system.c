#include "tests/unit/workspace.h"

#include <sched.h>
#include <sys/resource.h>

#include "core/base/bytes.h"
#include "proto/os/cgroup.h"
#include "proto/os/system.h"

static void expect_limits(uint64_t memory, uint64_t cores) {
    skm_cgroup_limits limits = skm_cgroup_read("membership", "fs");
    assert_int_equal(limits.memory, memory);
    assert_int_equal(limits.cores, cores);
}

static void version_2_takes_the_least_limit_of_all_ancestors(void **state) {
    (void)state;
    expect_limits(UINT64_MAX, UINT64_MAX);
    workspace_write("membership", "0::/job/step:1\n");
    workspace_write("fs/job/step:1/memory.max", "max\n");
    workspace_write("fs/job/step:1/cpu.max", "max 100000\n");
    workspace_write("fs/other/memory.max", "1\n");
    expect_limits(UINT64_MAX, UINT64_MAX);
    workspace_write("fs/job/memory.max", "8589934592\n");
    workspace_write("fs/job/cpu.max", "250000 100000\n");
    expect_limits(8 * SKM_GIB, 3);
    workspace_write("fs/job/step:1/memory.high", "1048576\n");
    workspace_write("fs/job/step:1/cpu.max", "1000 100000\n");
    expect_limits(SKM_MIB, 1);
}

static void version_1_has_a_tree_for_each_controller(void **state) {
    (void)state;
    workspace_write("membership", "5:pids:/x\n4:memory:/slurm/job\n3:cpu,cpuacct:/slurm\nnonsense\n0::/\n");
    workspace_write("fs/memory/memory.limit_in_bytes", "9223372036854771712\n");
    workspace_write("fs/memory/slurm/job/memory.limit_in_bytes", "1073741824\n");
    workspace_write("fs/cpu,cpuacct/slurm/cpu.cfs_quota_us", "-1\n");
    workspace_write("fs/cpu,cpuacct/slurm/cpu.cfs_period_us", "50000\n");
    expect_limits(SKM_GIB, UINT64_MAX);
    workspace_write("fs/cpu,cpuacct/slurm/cpu.cfs_quota_us", "200000\n");
    expect_limits(SKM_GIB, 4);
}

static void a_container_sees_its_own_group_at_the_top(void **state) {
    (void)state;
    workspace_write("membership", "4:memory:/docker/0123abc\n");
    workspace_write("fs/memory/memory.limit_in_bytes", "67108864\n");
    expect_limits(64 * SKM_MIB, UINT64_MAX);
}

static void the_affinity_mask_bounds_the_cores(void **state) {
    (void)state;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    require(sched_setaffinity(0, sizeof one, &one) == 0);
    assert_int_equal(skm_usable_cores(), 1);
}

static void a_resource_limit_bounds_the_memory(void **state) {
    (void)state;
    struct rlimit usual;
    getrlimit(RLIMIT_DATA, &usual);
    setrlimit(RLIMIT_DATA, &(struct rlimit){48 * SKM_MIB, usual.rlim_max});
    uint64_t usable = skm_usable_memory();
    setrlimit(RLIMIT_DATA, &usual);
    assert_int_equal(usable, 48 * SKM_MIB);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(version_2_takes_the_least_limit_of_all_ancestors),
        workspace_test(version_1_has_a_tree_for_each_controller),
        workspace_test(a_container_sees_its_own_group_at_the_top),
        cmocka_unit_test(the_affinity_mask_bounds_the_cores),
        cmocka_unit_test(a_resource_limit_bounds_the_memory),
    };
    /* A sanitizer's own mappings are far past the limit, so that case belongs to the Release build alone. */
    if (getenv("SKETCHMILL_SANITIZER") != NULL) {
        cmocka_set_skip_filter("a_resource_limit_bounds_the_memory");
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
