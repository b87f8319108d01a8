/* --launch slurm: one srun, whose tasks are the workers. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/launch/hosts.h"
#include "cli/launch/launcher.h"

#define JOB_NAME "sketchmill-%016" PRIx64

static void ask_for_resources(const cli_launch_plan *plan, cli_words *command) {
    uint32_t cpus = plan->threads != 0 ? plan->threads : 1;
    if (plan->threads != 0) {
        cli_words_add(command, "--cpus-per-task=%u", cpus);
    }
    if (plan->memory != 0) {
        cli_words_add(command, "--mem-per-cpu=%" PRIu64 "M", (plan->memory - 1) / SKM_MIB / cpus + 1);
    }
}

static void arguments(const cli_launch_settings *settings, size_t index, const cli_words *worker,
                      cli_words *command) {
    (void)index;
    /* The other tasks go on when one of them or a node fails. Workers share out a node's CPUs themselves. */
    static const char *const fixed[] = {"--kill-on-bad-exit=0", "--wait=0",   "--no-kill",
                                        "--cpu-bind=none",      "--mpi=none", "--input=all",
                                        "--distribution=cyclic"};
    for (size_t i = 0; i < SKM_LENGTH(fixed); i++) {
        cli_words_add(command, "%s", fixed[i]);
    }
    cli_words_add(command, "--job-name=" JOB_NAME, settings->run_id);
    cli_words_add(command, "--ntasks=%u", settings->plan.workers);
    if (settings->hosts.count > 0) {
        cli_words_add(command, "--nodes=%zu", settings->hosts.count);
        cli_words_add_joined(command, "--nodelist=", &settings->hosts, ',');
    }
    if (settings->queues) {
        ask_for_resources(&settings->plan, command);
    } else {
        /* The step may share the allocation with the shell or step that this process runs in. */
        cli_words_add(command, "--overlap");
        cli_words_add(command, "--ntasks-per-node=%u", cli_workers_on_host(settings, 0));
        if (settings->plan.workers > settings->hosts.count) {
            cli_words_add(command, "--overcommit");
        }
    }
    cli_words_add_all(command, &settings->launcher_options);
    cli_words_add_all(command, worker);
}

/* srun does this itself, unless a node that does not answer holds it up until it is killed. */
static void release(const cli_launch_settings *settings, cli_words *command) {
    cli_words_add(command, "exec scancel --name=" JOB_NAME, settings->run_id);
}

/* Reads entry `node` of a list such as "2(x3),1". */
static uint32_t count_for_node(const char *list, unsigned long node) {
    while (*list != '\0') {
        char *at;
        unsigned long count = strtoul(list, &at, 10);
        unsigned long repeats = strncmp(at, "(x", 2) == 0 ? strtoul(at + 2, &at, 10) : 1;
        if (node < repeats) {
            return (uint32_t)skm_min(count, CLI_MOST_WORKERS);
        }
        node -= repeats;
        list = at + strcspn(at, ",");
        list += *list == ',';
    }
    return 0;
}

static cli_placement placement(void) {
    const char *counts = getenv("SLURM_STEP_TASKS_PER_NODE");
    const char *node = getenv("SLURM_NODEID");
    return (cli_placement){getenv("SLURMD_NODENAME"), counts != NULL && node != NULL
                                                          ? count_for_node(counts, strtoul(node, NULL, 10))
                                                          : 0};
}

const cli_launcher cli_slurm_launcher = {.program = "srun",
                                         .package = "Slurm's client",
                                         .starts_all = true,
                                         .release = release,
                                         .allocated_hosts = cli_hosts_of_slurm,
                                         .arguments = arguments,
                                         .placement = placement};
