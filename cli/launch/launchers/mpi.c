/* --launch mpi: one mpirun of Open MPI, whose ranks are the workers. They make no MPI calls. */
#include <stdlib.h>

#include "cli/launch/credentials_socket.h"
#include "cli/launch/hosts.h"
#include "cli/launch/launcher.h"

static void add_ranks(const cli_launch_settings *settings, uint32_t count, const cli_words *worker,
                      cli_words *command) {
    cli_words_add(command, "-n");
    cli_words_add(command, "%u", count);
    /* Under --enable-recovery mpirun says nothing of a program that is missing, so a shell does. */
    cli_words_add(command, "/bin/sh");
    cli_words_add(command, "-c");
    cli_words_add(command,
                  "export " CLI_CREDENTIALS_SOCKET_VARIABLE "=" CLI_CREDENTIALS_SOCKET_NAME
                  "; exec \"$0\" \"$@\"",
                  settings->run_id);
    cli_words_add_all(command, worker);
}

static void arguments(const cli_launch_settings *settings, size_t index, const cli_words *worker,
                      cli_words *command) {
    (void)index;
    /* A rank is bound to one core unless told otherwise, and takes the others with it when it dies. */
    static const char *const fixed[] = {"--bind-to", "none", "--stdin", "all", "--enable-recovery"};
    for (size_t i = 0; i < SKM_LENGTH(fixed); i++) {
        cli_words_add(command, "%s", fixed[i]);
    }
    cli_words_add_all(command, &settings->launcher_options);
    if (settings->hosts.count == 0) {
        add_ranks(settings, settings->plan.workers, worker, command);
    }
    /* A command for each host, so that its workers name it as the list does. */
    for (size_t host = 0; host < settings->hosts.count; host++) {
        uint32_t count = cli_workers_on_host(settings, host);
        if (host > 0) {
            cli_words_add(command, ":");
        }
        cli_words_add(command, "--host");
        cli_words_add(command, "%s:%u", settings->hosts.items[host], count);
        add_ranks(settings, count, worker, command);
        cli_add_worker_place(settings, host, command);
    }
}

static cli_placement placement(void) {
    const char *count = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    return (cli_placement){NULL,
                           count != NULL ? (uint32_t)skm_min(strtoul(count, NULL, 10), CLI_MOST_WORKERS) : 0};
}

const cli_launcher cli_mpi_launcher = {.program = "mpirun",
                                       .package = "Open MPI",
                                       .starts_all = true,
                                       .stays_here = true,
                                       .skips_own_host = true,
                                       .allocated_hosts = cli_hosts_of_any_scheduler,
                                       .arguments = arguments,
                                       .placement = placement};
