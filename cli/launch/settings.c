#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/launch/hosts.h"
#include "cli/launch/launch.h"
#include "cli/launch/launcher.h"
#include "proto/os/system.h"

enum {
    DEFAULT_CONNECT_TIMEOUT_MS = 10000,
    DEFAULT_LAUNCH_TIMEOUT_MS = 30000,
    DEFAULT_QUEUE_TIMEOUT_MS = 3600000,
    DEFAULT_GIVE_UP_MS = 60000
};

/* In the order of --launch's choices. */
static const cli_launcher *const LAUNCHERS[] = {&cli_local_launcher, &cli_slurm_launcher, &cli_mpi_launcher,
                                                &cli_ssh_launcher, NULL};

const cli_option_group cli_running_group = {
    "Running",
    (const cli_option[]){
        {"workers", 0, "N", "worker processes in all; default 1, or one a host"},
        {"threads", 0, "N", "threads in each worker; default: the cores, shared out"},
        {"memory", 0, "SIZE", "most resident memory for each process, as 64M or 8G; default: by the input"},
        {"tmp", 0, "DIR", "for spills, spooled input and copies of decoded input; default $TMPDIR"},
        {"max-copy", 0, "SIZE", "most decoded input that each worker keeps in --tmp; default: half the room"},
        {"checkpoint", 0, "DIR", "keep finished work here; the same command, run again, goes on from there"},
        {"launch", 0, "local|slurm|mpi|ssh|standing",
         "how workers start; `standing` uses those attached to the coordinator"},
        {"hosts", 0, "A,B,...",
         "where workers start, as a,b or node[01-16]; default: the allocation's nodes"},
        {"hostfile", 0, "FILE", "hosts, as the first word of each line"},
        {"node-local", 0, NULL, "each host reads its own files at PATH"},
        {"launcher-option", 0, "WORD", "one more argument for srun, mpirun or ssh; may be repeated"},
        {"remote-binary", 0, "FILE", "sketchmill on the other hosts; default: the same path as here"},
        {"advertise", 0, "HOST[:PORT]", "where workers reach this machine; default: they try each address"},
        {"launch-timeout", 0, "SECONDS",
         "how long workers may take to start; default 30, 3600 in Slurm's queue"},
        {"give-up", 0, "SECONDS",
         "how long hosts may be out of reach; default 60, or no limit for `standing`"},
        {0}}};

const cli_launcher *cli_launcher_named(const char *program) {
    for (const cli_launcher *const *at = LAUNCHERS; program != NULL && *at != NULL; at++) {
        if ((*at)->program != NULL && strcmp((*at)->program, program) == 0) {
            return *at;
        }
    }
    return NULL;
}

skm_status cli_memory_option(const cli_args *args, uint64_t *out, skm_error *error) {
    SKM_TRY(cli_size(args, "memory", out, error));
    if (cli_given(args, "memory") && *out == 0) {
        *out = 1; /* too little, where 0 would mean the default */
    }
    return SKM_OK;
}

skm_status cli_max_copy_option(const cli_args *args, uint64_t *out, skm_error *error) {
    SKM_TRY(cli_size(args, "max-copy", out, error));
    if (cli_given(args, "max-copy") && *out == 0) {
        *out = 1; /* too little for any copy, where 0 would mean no limit */
    }
    return SKM_OK;
}

uint32_t cli_workers_on_host(const cli_launch_settings *settings, size_t host) {
    size_t hosts = skm_max(settings->hosts.count, 1);
    return (uint32_t)(settings->plan.workers / hosts + (host < settings->plan.workers % hosts));
}

void cli_add_worker_place(const cli_launch_settings *settings, size_t host, cli_words *worker) {
    if (settings->hosts.count > 0) {
        cli_words_add(worker, "--host=%s", settings->hosts.items[host]);
    }
    cli_words_add(worker, "--neighbours=%u", cli_workers_on_host(settings, host) - 1);
}

static skm_status refuse_any(const cli_args *args, const char *const *names, const char *why,
                             skm_error *error) {
    for (; *names != NULL; names++) {
        if (cli_given(args, *names)) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s %s", *names, why);
        }
    }
    return SKM_OK;
}

static skm_status refuse_idle_options(const cli_args *args, const cli_launch_plan *plan, skm_error *error) {
    static const char *const for_launchers[] = {"launcher-option", "remote-binary", "advertise", NULL};
    static const char *const for_hosts[] = {"hosts", "hostfile", "node-local", NULL};
    static const char *const for_starting[] = {"workers", "launch-timeout", NULL};
    if (!plan->remote || plan->standing) {
        SKM_TRY(refuse_any(args, for_launchers, "needs --launch slurm, mpi or ssh", error));
    }
    if (!plan->remote) {
        SKM_TRY(refuse_any(args, for_hosts, "needs --launch slurm, mpi, ssh or standing", error));
    }
    if (plan->standing) {
        SKM_TRY(refuse_any(args, for_starting, "does not apply to --launch standing, which starts no workers",
                           error));
    }
    if (plan->standing && !plan->node_local) {
        SKM_TRY(refuse_any(args, for_hosts, "needs --node-local with --launch standing", error));
    }
    return SKM_OK;
}

/* srun gives some characters a meaning, and mpirun hands names to a shell. */
static skm_status check_names_are_plain(const cli_launch_settings *settings, skm_error *error) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_@";
    for (size_t i = 0; i < settings->hosts.count; i++) {
        const char *host = settings->hosts.items[i];
        if (host[strspn(host, plain)] != '\0') {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "%s cannot take the host '%s': use letters, digits and . - _ only",
                            settings->launcher->program, host);
        }
    }
    return SKM_OK;
}

static skm_status read_hosts(const cli_args *args, cli_launch_settings *out, skm_error *error) {
    const cli_launcher *launcher = out->launcher;
    const char *text;
    for (size_t i = 0; (text = cli_text_at(args, "hosts", i)) != NULL; i++) {
        SKM_TRY(cli_hosts_parse(text, &out->hosts, error));
    }
    for (size_t i = 0; (text = cli_text_at(args, "hostfile", i)) != NULL; i++) {
        SKM_TRY(cli_hosts_read(text, &out->hosts, error));
    }
    if (cli_given(args, "hosts") || cli_given(args, "hostfile")) {
        if (out->hosts.count == 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s names no host",
                            cli_given(args, "hosts") ? "hosts" : "hostfile");
        }
    } else if (launcher != NULL && launcher->allocated_hosts != NULL) {
        SKM_TRY(launcher->allocated_hosts(&out->hosts, error));
    }
    if (out->hosts.count == 0 && (out->plan.node_local || (launcher != NULL && launcher->needs_hosts))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s needs to know the hosts: give --hosts or --hostfile",
                        out->plan.node_local ? "--node-local" : launcher->program);
    }
    return launcher == NULL || launcher->any_host_name ? SKM_OK : check_names_are_plain(out, error);
}

static skm_status read_sizes(const cli_args *args, cli_launch_settings *out, skm_error *error) {
    cli_launch_plan *plan = &out->plan;
    uint64_t workers = skm_max(out->hosts.count, 1);
    uint64_t threads = 0;
    SKM_TRY(cli_count(args, "workers", 1, CLI_MOST_WORKERS, &workers, error));
    SKM_TRY(cli_count(args, "threads", 1, CLI_MOST_THREADS, &threads, error));
    SKM_TRY(cli_memory_option(args, &plan->memory, error));
    plan->workers = (uint32_t)workers;
    plan->threads = (uint32_t)threads;
    if (plan->node_local && workers < out->hosts.count) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--node-local needs a worker on each of the %zu hosts: raise "
                        "--workers, or leave it out",
                        out->hosts.count);
    }
    while (out->hosts.count > workers) {
        free(out->hosts.items[--out->hosts.count]);
        out->hosts.items[out->hosts.count] = NULL;
    }
    if (plan->node_local) {
        plan->hosts = (const char *const *)out->hosts.items;
        plan->host_count = out->hosts.count;
    }
    return SKM_OK;
}

static skm_status read_deadlines(const cli_args *args, cli_launch_settings *out, skm_error *error) {
    out->queues = out->launcher != NULL && out->launcher->release != NULL && getenv("SLURM_JOB_ID") == NULL;
    out->connect_timeout_ms = DEFAULT_CONNECT_TIMEOUT_MS;
    out->launch_timeout_ms = out->queues ? DEFAULT_QUEUE_TIMEOUT_MS : DEFAULT_LAUNCH_TIMEOUT_MS;
    out->plan.give_up_ms = out->plan.standing ? 0 : DEFAULT_GIVE_UP_MS;
    SKM_TRY(cli_duration(args, "timeout", &out->connect_timeout_ms, error));
    SKM_TRY(cli_duration(args, "launch-timeout", &out->launch_timeout_ms, error));
    out->straggler_timeout_ms =
        cli_given(args, "launch-timeout") ? out->launch_timeout_ms : DEFAULT_LAUNCH_TIMEOUT_MS;
    return cli_duration(args, "give-up", &out->plan.give_up_ms, error);
}

static uint32_t count_workers_here(const cli_launch_settings *settings) {
    if (settings->hosts.count == 0) {
        return settings->launcher->stays_here && settings->launcher_options.count == 0
                   ? settings->plan.workers
                   : 0;
    }
    uint32_t count = 0;
    for (size_t host = 0; host < settings->hosts.count; host++) {
        count += cli_host_is_this_one(settings->hosts.items[host]) ? cli_workers_on_host(settings, host) : 0;
    }
    return count;
}

static skm_status find_program(cli_launch_settings *settings, skm_error *error) {
    const cli_launcher *launcher = settings->launcher;
    const char *folders = getenv("PATH");
    for (const char *at = folders != NULL ? folders : "/usr/bin:/bin"; *at != '\0'; at += *at == ':') {
        int length = (int)strcspn(at, ":");
        char path[PATH_MAX];
        struct stat found;
        snprintf(path, sizeof path, "%.*s/%s", length, at, launcher->program);
        if (length > 0 && stat(path, &found) == 0 && S_ISREG(found.st_mode) && access(path, X_OK) == 0) {
            settings->program = strdup(path);
            return settings->program != NULL ? SKM_OK : skm_fail_memory(error);
        }
        at += length;
    }
    return skm_fail(error, SKM_ERROR_NOT_FOUND, "cannot start workers: %s is not on $PATH; it comes with %s",
                    launcher->program, launcher->package);
}

skm_status cli_launch_settings_read(const cli_args *args, cli_launch_settings *out, skm_error *error) {
    int choice = 0;
    SKM_TRY(cli_choice(args, "launch", &choice, error));
    const cli_launcher *launcher = LAUNCHERS[choice];
    const char *tmp_dir = cli_given(args, "tmp") ? cli_text(args, "tmp") : getenv("TMPDIR");
    *out = (cli_launch_settings){.plan = {.standing = launcher == NULL,
                                          .remote = launcher != &cli_local_launcher,
                                          .node_local = cli_given(args, "node-local"),
                                          .tmp_dir = tmp_dir != NULL && *tmp_dir != '\0' ? tmp_dir : "/tmp"},
                                 .launcher = launcher,
                                 .run_id = skm_fresh_id(),
                                 .binary = cli_text(args, "remote-binary"),
                                 .advertise = cli_text(args, "advertise")};
    SKM_TRY(refuse_idle_options(args, &out->plan, error));
    SKM_TRY(read_hosts(args, out, error));
    SKM_TRY(read_sizes(args, out, error));
    SKM_TRY(read_deadlines(args, out, error));
    const char *word;
    for (size_t i = 0; (word = cli_text_at(args, "launcher-option", i)) != NULL; i++) {
        cli_words_add(&out->launcher_options, "%s", word);
    }
    SKM_TRY(cli_words_check(&out->launcher_options, error));
    out->plan.workers_here = launcher != NULL ? count_workers_here(out) : 0;
    return launcher != NULL && launcher->program != NULL ? find_program(out, error) : SKM_OK;
}

void cli_launch_settings_release(cli_launch_settings *settings) {
    cli_words_release(&settings->hosts);
    cli_words_release(&settings->launcher_options);
    free(settings->program);
}
