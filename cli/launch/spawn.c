#include "cli/launch/spawn.h"

#include <inttypes.h>
#include <limits.h>
#include <unistd.h>

static const char THIS_PROGRAM[] = "/proc/self/exe";

static void add_seconds(cli_words *worker, const char *option, uint64_t milliseconds) {
    cli_words_add(worker, "--%s=%" PRIu64 ".%03" PRIu64, option, milliseconds / 1000, milliseconds % 1000);
}

static void add_worker(const cli_launch_settings *settings, const char *binary, uint64_t serial,
                       cli_words *worker) {
    const cli_launch_plan *plan = &settings->plan;
    cli_words_add(worker, "%s", binary);
    cli_words_add(worker, "worker");
    cli_words_add(worker, "--for-run=%" PRIu64, serial);
    if (plan->threads != 0) {
        cli_words_add(worker, "--threads=%u", plan->threads);
    }
    if (plan->memory != 0) {
        cli_words_add(worker, "--memory=%" PRIu64, plan->memory);
    }
    if (plan->remote) {
        add_seconds(worker, "timeout", settings->connect_timeout_ms);
        add_seconds(worker, "give-up", plan->give_up_ms);
        if (settings->launcher->placement != NULL) {
            cli_words_add(worker, "--placed-by=%s", settings->launcher->program);
        }
    } else {
        add_seconds(worker, "timeout", settings->launch_timeout_ms);
    }
}

skm_status cli_spawn(const cli_launch_settings *settings, size_t index, uint64_t serial, const char *ticket,
                     cli_child *child, skm_error *error) {
    char own_path[PATH_MAX] = "";
    if (settings->binary == NULL && readlink(THIS_PROGRAM, own_path, sizeof own_path - 1) < 0) {
        return skm_fail_errno(error, "cannot start workers: %s", THIS_PROGRAM);
    }
    cli_words worker = {0};
    cli_words command = {0};
    add_worker(settings, settings->binary != NULL ? settings->binary : own_path, serial, &worker);
    const char *program = settings->program;
    if (program != NULL) {
        cli_words_add(&command, "%s", program);
    } else {
        /* The path gives the process its name in `top`, but is gone once an upgrade has replaced the file. */
        program = access(own_path, X_OK) == 0 ? own_path : THIS_PROGRAM;
    }
    settings->launcher->arguments(settings, index, &worker, &command);
    skm_status status = cli_words_check(&command, error);
    if (status == SKM_OK) {
        status = cli_child_start(child, program, &command, settings->plan.remote, ticket, error);
    }
    cli_words_release(&worker);
    cli_words_release(&command);
    return status;
}
