/* A run's coordinator and the workers on its host share one grant of memory. */
#include "tests/unit/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/job/memory.h"
#include "cli/options/parser.h"
#include "proto/os/system.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static const char *const LAUNCHERS[] = {"srun", "mpirun", "ssh"};
static const cli_command command = {.name = "demo",
                                    .groups = (const cli_option_group *const[]){&cli_running_group, NULL}};
static char programs[] = "/tmp/skm-launchers-XXXXXX";

/* The launchers are only looked for, never run. */
static int enter_allocation(void **state) {
    (void)state;
    assert_non_null(mkdtemp(programs));
    assert_int_equal(chdir(programs), 0);
    for (size_t i = 0; i < SKM_LENGTH(LAUNCHERS); i++) {
        assert_int_equal(symlink("/bin/sh", LAUNCHERS[i]), 0);
    }
    return setenv("PATH", programs, 1) | setenv("SLURM_CPUS_ON_NODE", "1", 1) |
           setenv("SLURM_MEM_PER_NODE", "240", 1) | setenv("SLURMD_NODENAME", "first", 1);
}

static int remove_launchers(void **state) {
    (void)state;
    for (size_t i = 0; i < SKM_LENGTH(LAUNCHERS); i++) {
        unlink(LAUNCHERS[i]);
    }
    return rmdir(programs);
}

static uint64_t mebibytes_each(const char *const *words) {
    size_t count = 0;
    while (words[count] != NULL) {
        count++;
    }
    cli_args *args = NULL;
    cli_launch *launch = NULL;
    assert_ok(cli_args_parse(&command, count, words, &args, NULL));
    assert_ok(cli_launch_new(args, &launch, NULL));
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.max_key = 1024;
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &read;
    static const skm_file_list no_files;
    cli_job_size size = {.plan = cli_launch_plan_of(launch), .file_list = &no_files};
    assert_ok(cli_divide_memory(&size, &spec, NULL));
    cli_launch_destroy(&launch);
    cli_args_destroy(&args);
    return spec.memory / SKM_MIB;
}

static void the_processes_on_this_host_divide_three_quarters(void **state) {
    (void)state;
    assert_int_equal(mebibytes_each(WORDS("--launch=local")), 90);
    assert_int_equal(mebibytes_each(WORDS("--launch=slurm", "--hosts=first,second")), 90);
    assert_int_equal(mebibytes_each(WORDS("--launch=slurm", "--hosts=first,second", "--workers=3")), 60);
    assert_int_equal(mebibytes_each(WORDS("--launch=mpi", "--hosts=second,localhost")), 90);
    assert_int_equal(mebibytes_each(WORDS("--launch=mpi", "--workers=2")), 60);
    assert_int_equal(mebibytes_each(WORDS("--launch=ssh", "--hosts=me@first.example")), 90);
    assert_int_equal(mebibytes_each(WORDS("--launch=ssh", "--hosts", skm_host_name())), 90);
}

static void a_coordinator_with_no_worker_beside_it_has_them_all(void **state) {
    (void)state;
    assert_int_equal(mebibytes_each(WORDS("--launch=slurm", "--hosts=first2,second")), 180);
    assert_int_equal(mebibytes_each(WORDS("--launch=slurm", "--workers=4")), 180);
    assert_int_equal(mebibytes_each(WORDS("--launch=standing")), 180);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_processes_on_this_host_divide_three_quarters),
        cmocka_unit_test(a_coordinator_with_no_worker_beside_it_has_them_all),
    };
    return cmocka_run_group_tests(tests, enter_allocation, remove_launchers);
}
