#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "cli/job/owner_host.h"
#include "cli/launch/hosts.h"
#include "cli/launch/launcher.h"
#include "cli/launch/run_worker.h"
#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "proto/client/control.h"
#include "proto/os/file_io.h"
#include "proto/os/system.h"
#include "worker/input/storage/remote/url_root.h"
#include "worker/job/worker.h"

static const cli_option_group working_group = {
    "Working",
    (const cli_option[]){
        {"root", 0, "DIR", "read only under this folder, links resolved, or this URL; required"},
        {"threads", 0, "N", "default: one a core"},
        {"memory", 0, "SIZE", "most resident memory, as 64M or 8G; default: what each job asks"},
        {"tmp", 0, "DIR", "for long records, decoded input and partial results; default $TMPDIR"},
        {"max-copy", 0, "SIZE", "most decoded input that it keeps in --tmp; default: what each job allows"},
        {"host", 0, "NAME", "this host, as --hosts names it with --node-local; default: its own name"},
        {"give-up", 0, "SECONDS", "end when the coordinator has been away this long; default: never"},
        {"for-run", 0, "N", NULL},
        {"neighbours", 0, "N", NULL},
        {"placed-by", 0, "PROGRAM", NULL},
        {0}}};

static skm_status read_options(const cli_args *args, skm_worker_options *out, skm_error *error) {
    uint64_t threads = 0;
    uint64_t neighbours = 0;
    if (cli_operand_count(args) > 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "worker takes no operand; to give its folder, write --root %s",
                        cli_operands(args)[0]);
    }
    SKM_TRY(cli_count(args, "threads", 1, CLI_MOST_THREADS, &threads, error));
    SKM_TRY(cli_count(args, "neighbours", 0, CLI_MOST_WORKERS, &neighbours, error));
    *out = (skm_worker_options){
        .host = cli_text(args, "host"), .threads = (uint32_t)threads, .neighbours = (uint32_t)neighbours};
    SKM_TRY(cli_memory_option(args, &out->memory, error));
    SKM_TRY(cli_max_copy_option(args, &out->copy_limit, error));
    return cli_duration(args, "give-up", &out->give_up_ms, error);
}

static bool was_signalled(void *unused) {
    (void)unused;
    return cli_interrupt_count() > 0;
}

static skm_status read_tmp_option(const cli_args *args, const char **tmp_dir, skm_error *error) {
    *tmp_dir = cli_text(args, "tmp");
    /* Few jobs need the folder, so a default one that cannot be written is no reason to stop. */
    if (*tmp_dir != NULL) {
        int probe = -1;
        if (skm_file_open_unnamed(*tmp_dir, &probe, error) != SKM_OK) {
            skm_error_prefix(error, "--tmp");
            return SKM_ERROR_IO;
        }
        close(probe);
    }
    return SKM_OK;
}

static skm_status resolve_root(const char *root, char resolved[PATH_MAX], skm_error *error) {
    struct stat found;
    if (root == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give --root DIR, the folder whose files jobs may read");
    }
    if (skm_is_url(root)) {
        skm_status status = snprintf(resolved, PATH_MAX, "%s", root) < PATH_MAX
                                ? skm_url_root_check(root, error)
                                : skm_fail(error, SKM_ERROR_ARGUMENT, "it is too long");
        if (status != SKM_OK) {
            skm_error_prefix(error, "--root %.200s", skm_url_display(root).text);
        }
        return status;
    }
    if (realpath(root, resolved) == NULL || stat(resolved, &found) != 0) {
        return skm_fail_errno(error, "--root %s", root);
    }
    return S_ISDIR(found.st_mode) ? SKM_OK : skm_fail(error, SKM_ERROR_IO, "--root %s is not a folder", root);
}

static skm_status stand_by(const cli_args *args, skm_worker_options *options, skm_error *error) {
    char resolved[PATH_MAX];
    SKM_TRY(resolve_root(cli_text(args, "root"), resolved, error));
    SKM_TRY(read_tmp_option(args, &options->tmp_dir, error));
    SKM_TRY(cli_connect_options(args, &options->link, error));
    options->root = resolved;
    options->notices = cli_notices();
    options->link.cancelled = was_signalled;
    options->id = skm_fresh_id();
    cli_interrupt_count_only();
    skm_status status = cli_run_worker_with_owners(options, error);
    options->root = NULL;
    if (status != SKM_ERROR_CANCELLED) {
        return status;
    }
    skm_control_leave(&options->link, options->id);
    return SKM_OK;
}

static skm_status run(const cli_args *args, skm_error *error) {
    skm_worker_options options;
    SKM_TRY(read_options(args, &options, error));
    if (cli_given(args, "for-run")) {
        cli_work_for_run(args, options);
    }
    return stand_by(args, &options, error);
}

const cli_command cli_worker_command = {
    .name = "worker",
    .rank = 105,
    .synopsis = "--root DIR",
    .summary = "take work from a coordinator until stopped",
    .description = "Serves the jobs that are submitted with --launch standing. Each job's "
                   "files must be at the same paths here as on its client, and under --root. "
                   "With a URL as its root it reads objects, with its own S3 keys.\n\n"
                   "The coordinator must answer within --timeout at the start. After that the worker keeps "
                   "trying. It may be stopped at any moment: other workers redo what it had not finished.",
    .groups = (const cli_option_group *const[]){&working_group, &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){{"Work for the coordinator on this machine", "sketchmill worker --root /data"},
                              {"Work for one on another",
                               "sketchmill worker --root /data --connect tcp://head:7811 --key writer.key"},
                              {0}},
    .run = run,
};
