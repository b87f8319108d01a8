#include "cli/launch/spawn.h"

#include <inttypes.h>
#include <poll.h>
#include <unistd.h>

enum { RELEASE_POLLS = 250, RELEASE_POLL_MS = 20 };

static const char THIS_PROGRAM[] = "/proc/self/exe";

skm_status cli_find_own_program(cli_own_program *out, skm_error *error) {
    *out = (cli_own_program){0};
    if (readlink(THIS_PROGRAM, out->path, sizeof out->path - 1) < 0) {
        return skm_fail_errno(error, "cannot start workers: %s", THIS_PROGRAM);
    }
    return SKM_OK;
}

/* The path gives a process its name in `top`, but is gone once an upgrade has replaced the file. */
const char *cli_runnable_path(const cli_own_program *own) {
    return access(own->path, X_OK) == 0 ? own->path : THIS_PROGRAM;
}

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

/* They describe one of the allocation's tasks. srun, which mpirun calls too, would give no more than that to
 * a node's one worker; without them a step has all of the allocation's CPUs on each node. */
static bool narrows_a_slurm_step(const char *setting) {
    static const char *const names[] = {
        "SLURM_CPUS_PER_TASK=", "SLURM_TRES_PER_TASK=", "SRUN_CPUS_PER_TASK=", "SLURM_CPUS_PER_GPU="};
    for (size_t i = 0; i < SKM_LENGTH(names); i++) {
        if (strncmp(setting, names[i], strlen(names[i])) == 0) {
            return true;
        }
    }
    return false;
}

static skm_status start(const cli_launch_settings *settings, const char *program, const cli_words *command,
                        const char *credentials, cli_child *child, skm_error *error) {
    cli_words environment = {0};
    for (char *const *setting = environ; *setting != NULL; setting++) {
        if (settings->queues || !narrows_a_slurm_step(*setting)) {
            cli_words_add(&environment, "%s", *setting);
        }
    }
    skm_status status = cli_words_check(&environment, error);
    if (status == SKM_OK) {
        char *const *items = environment.count > 0 ? environment.items : (char *const[]){NULL};
        status = cli_child_start(child, program, command, items, settings->plan.remote, credentials, error);
    }
    cli_words_release(&environment);
    return status;
}

skm_status cli_spawn(const cli_launch_settings *settings, size_t index, uint64_t serial,
                     const char *credentials, cli_child *child, skm_error *error) {
    cli_own_program own;
    SKM_TRY(cli_find_own_program(&own, error));
    cli_words worker = {0};
    cli_words command = {0};
    add_worker(settings, settings->binary != NULL ? settings->binary : own.path, serial, &worker);
    const char *program = settings->program;
    if (program != NULL) {
        cli_words_add(&command, "%s", program);
    } else {
        program = cli_runnable_path(&own);
    }
    settings->launcher->arguments(settings, index, &worker, &command);
    skm_status status = start(settings, program, &command, credentials, child, error);
    cli_words_release(&worker);
    cli_words_release(&command);
    return status;
}

void cli_release_allocation(const cli_launch_settings *settings) {
    cli_words command = {0};
    cli_child child = {0};
    cli_words_add(&command, "sh");
    cli_words_add(&command, "-c");
    settings->launcher->release(settings, &command);
    cli_child_start(&child, "/bin/sh", &command, environ, true, "", NULL);
    for (int i = 0; i < RELEASE_POLLS && cli_child_is_running(&child); i++) {
        poll(NULL, 0, RELEASE_POLL_MS);
    }
    cli_children_end(&child, 1);
    cli_words_release(&command);
}
