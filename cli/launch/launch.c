#include "cli/launch/launch.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "cli/interrupt.h"
#include "cli/launch/credentials_aws.h"
#include "cli/launch/listen_config.h"
#include "cli/launch/supervisor.h"
#include "worker/input/storage/remote/url.h"

enum { START_POLL_MS = 10, OWN_DESCRIPTORS = 37 };

struct cli_launch {
    cli_launch_settings settings;
    cli_listen_config listen_config;
    cli_credentials credentials;
    bool reads_s3;
    pthread_mutex_t lock; /* guards the supervisor from the thread that takes signals */
    cli_supervisor *supervisor;
    skm_error failure;
};

skm_status cli_launch_new(const cli_args *args, cli_launch **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    skm_status status = cli_launch_settings_read(args, &(*out)->settings, error);
    if (status != SKM_OK) {
        cli_launch_destroy(out);
    }
    return status;
}

const cli_launch_plan *cli_launch_plan_of(const cli_launch *launch) {
    return &launch->settings.plan;
}

void cli_launch_note_paths(cli_launch *launch, const char *const *paths, size_t count) {
    for (size_t i = 0; i < count; i++) {
        launch->reads_s3 |= skm_is_s3_url(paths[i]);
    }
}

/* ZeroMQ aborts the process when it has no descriptor for a connection. */
static skm_status check_descriptors(const cli_launch_settings *settings, skm_error *error) {
    uint32_t workers = settings->plan.workers;
    uint32_t pipes = 2 * (settings->launcher->starts_all ? 1 : workers);
    uint32_t credentials_sockets = settings->launcher->skips_own_host ? settings->plan.workers_here + 1 : 0;
    uint32_t needed = OWN_DESCRIPTORS + workers + pipes + credentials_sockets;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_max < needed) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "--workers %u needs `ulimit -n %u` or more, and the limit is %u", workers, needed,
                        (uint32_t)files.rlim_max);
    }
    return SKM_OK;
}

skm_status cli_launch_prepare(cli_launch *launch, skm_server_options *out, skm_error *error) {
    SKM_TRY(check_descriptors(&launch->settings, error));
    return cli_listen_config_prepare(&launch->listen_config, &launch->settings, out, error);
}

static void end_workers(void *context) {
    cli_launch *launch = context;
    pthread_mutex_lock(&launch->lock);
    cli_supervisor_destroy(&launch->supervisor);
    pthread_mutex_unlock(&launch->lock);
}

/* With no supervisor, a signal is about to end the process. */
static skm_status watch(cli_launch *launch, bool *ready, skm_error *error) {
    pthread_mutex_lock(&launch->lock);
    if (launch->supervisor != NULL && launch->failure.status == SKM_OK) {
        launch->failure.status = cli_supervisor_watch(launch->supervisor, &launch->failure);
        *ready = cli_supervisor_is_ready(launch->supervisor);
    }
    pthread_mutex_unlock(&launch->lock);
    if (launch->failure.status != SKM_OK && error != NULL) {
        *error = launch->failure;
    }
    return launch->failure.status;
}

skm_status cli_launch_start(cli_launch *launch, skm_server *server, skm_jobs *jobs, skm_link_options *out,
                            skm_error *error) {
    SKM_TRY(cli_listen_config_credentials(&launch->listen_config, skm_server_endpoint(server),
                                          &launch->credentials, out, error));
    if (launch->reads_s3 && launch->settings.plan.remote) {
        SKM_TRY(cli_credentials_add_aws(&launch->credentials, error));
    }
    SKM_TRY(cli_supervisor_new(&launch->settings, launch->credentials.text, server, jobs, &launch->supervisor,
                               error));
    cli_interrupt_add_hook(end_workers, launch);
    for (bool ready = false;; poll(NULL, 0, START_POLL_MS)) {
        SKM_TRY(watch(launch, &ready, error));
        if (ready) {
            return SKM_OK;
        }
    }
}

skm_status cli_launch_watch(cli_launch *launch, skm_error *error) {
    bool ready;
    return watch(launch, &ready, error);
}

void cli_launch_destroy(cli_launch **launch) {
    cli_launch *ending = *launch;
    if (ending == NULL) {
        return;
    }
    end_workers(ending);
    cli_interrupt_remove_hook(end_workers, ending);
    cli_listen_config_release(&ending->listen_config);
    cli_launch_settings_release(&ending->settings);
    free(ending);
    *launch = NULL;
}
