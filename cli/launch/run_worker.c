#include "cli/launch/run_worker.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "cli/job/owner_host.h"
#include "cli/launch/credentials.h"
#include "cli/launch/credentials_aws.h"
#include "cli/launch/credentials_socket.h"
#include "cli/launch/spawn.h"
#include "proto/os/system.h"
#include "proto/transport/endpoint.h"

enum { KEEPER_POLL_MS = 200 };

/* Ctrl-C reaches the whole group, and the client alone speaks of it. */
static void end_quietly(void *unused) {
    (void)unused;
    raise(SIGKILL);
}

static skm_status work(const cli_args *args, skm_worker_options options, cli_credentials *credentials,
                       skm_error *error) {
    char name[SKM_HOST_MAX + 64];
    snprintf(name, sizeof name, "%s:%ld#%s", options.host, (long)getpid(), cli_text(args, "for-run"));
    options.name = name;
    SKM_TRY(cli_duration(args, "timeout", &options.link.timeout_ms, error));
    SKM_TRY(cli_credentials_take_aws(credentials, error));
    SKM_TRY(cli_credentials_connect(credentials, &options.link, error));
    return cli_run_worker_with_owners(&options, error);
}

static skm_status start_kept_worker(const cli_args *args, const skm_worker_options *options,
                                    const cli_credentials *credentials, cli_child *child, skm_error *error) {
    static const char *const passed_on[] = {"for-run", "threads", "memory", "timeout", "give-up"};
    cli_own_program own;
    SKM_TRY(cli_find_own_program(&own, error));
    cli_words command = {0};
    cli_words_add(&command, "%s", own.path);
    cli_words_add(&command, "worker");
    for (size_t i = 0; i < SKM_LENGTH(passed_on); i++) {
        if (cli_given(args, passed_on[i])) {
            cli_words_add(&command, "--%s=%s", passed_on[i], cli_text(args, passed_on[i]));
        }
    }
    cli_words_add(&command, "--host=%s", options->host);
    cli_words_add(&command, "--neighbours=%u", options->neighbours);
    skm_status status =
        cli_child_start(child, cli_runnable_path(&own), &command, environ, false, credentials->text, error);
    cli_words_release(&command);
    return status;
}

/* srun and mpirun cannot start one task again, so each task only keeps a worker, and replaces it when it is
 * killed, as for want of memory. */
static skm_status keep(const cli_args *args, const skm_worker_options *options,
                       const cli_credentials *credentials, skm_error *error) {
    cli_child child = {0};
    for (unsigned deaths = 0; deaths < CLI_MOST_DEATHS;) {
        uint64_t started_ms = skm_now_ms();
        SKM_TRY(start_kept_worker(args, options, credentials, &child, error));
        while (cli_child_is_running(&child)) {
            poll(&(struct pollfd){.fd = child.output, .events = POLLIN}, 1, KEEPER_POLL_MS);
        }
        if (!WIFSIGNALED(child.wait_status)) {
            dprintf(STDOUT_FILENO, "%s\n", child.said);
            _exit(WEXITSTATUS(child.wait_status));
        }
        deaths = skm_now_ms() - started_ms < CLI_GOOD_LIFE_MS ? deaths + 1 : 1;
    }
    char what[sizeof error->message];
    cli_child_describe_end(&child, what, sizeof what);
    return skm_fail(error, SKM_ERROR_IO, "workers keep dying: the last %s", what);
}

_Noreturn void cli_work_for_run(const cli_args *args, skm_worker_options options) {
    cli_interrupt_add_hook(end_quietly, NULL);
    const cli_launcher *launcher = cli_launcher_named(cli_text(args, "placed-by"));
    if (launcher != NULL && launcher->placement != NULL && options.host == NULL) {
        cli_placement placed = launcher->placement();
        options.host = placed.host;
        options.neighbours = placed.workers_here > 0 ? placed.workers_here - 1 : 0;
    }
    options.host = options.host != NULL ? options.host : skm_host_name();
    if (launcher != NULL && launcher->skips_own_host) {
        cli_credentials_socket_replace_input();
    }
    cli_credentials credentials;
    skm_error error;
    if (cli_credentials_receive(&credentials, &error) == SKM_OK) {
        if (launcher != NULL) {
            keep(args, &options, &credentials, &error);
        } else {
            work(args, options, &credentials, &error);
        }
    }
    dprintf(STDOUT_FILENO, "%s: %s\n", options.host, error.message);
    _exit(EXIT_FAILURE);
}
