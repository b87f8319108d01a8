/* --launch ssh: one login for each worker. */
#include <inttypes.h>

#include "cli/launch/hosts.h"
#include "cli/launch/launcher.h"

/* ssh joins its arguments for the remote shell, so each is quoted. */
static void add_remote_command(const cli_launch_settings *settings, size_t host, const cli_words *worker,
                               cli_words *command) {
    cli_words remote = {0};
    cli_words_add_all(&remote, worker);
    cli_add_worker_place(settings, host, &remote);
    cli_words_add(command, "exec");
    for (size_t i = 0; i < remote.count; i++) {
        cli_words_add_quoted(command, remote.items[i]);
    }
    command->failed |= remote.failed;
    cli_words_release(&remote);
}

static void arguments(const cli_launch_settings *settings, size_t index, const cli_words *worker,
                      cli_words *command) {
    size_t host = index % settings->hosts.count;
    /* ssh keeps the first value of an option, so the user's come first. */
    cli_words_add_all(command, &settings->launcher_options);
    cli_words_add(command, "-oBatchMode=yes");
    cli_words_add(command, "-oConnectTimeout=%" PRIu64, (settings->connect_timeout_ms + 999) / 1000);
    /* A terminal would echo the credentials. */
    cli_words_add(command, "-T");
    cli_words_add(command, "--");
    cli_words_add(command, "%s", settings->hosts.items[host]);
    add_remote_command(settings, host, worker, command);
}

const cli_launcher cli_ssh_launcher = {.program = "ssh",
                                       .package = "OpenSSH's client",
                                       .needs_hosts = true,
                                       .any_host_name = true,
                                       .allocated_hosts = cli_hosts_of_any_scheduler,
                                       .arguments = arguments};
