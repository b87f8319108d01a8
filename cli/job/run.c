#include "cli/job/run.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/checkpoint/checkpoint.h"
#include "cli/job/detach.h"
#include "cli/launch/launcher.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/private_dir.h"
#include "cli/sketch/io.h"
#include "core/base/units.h"
#include "proto/message.h"
#include "proto/os/system.h"
#include "worker/input/storage/remote/url.h"

struct cli_run {
    const cli_args *args;
    const cli_input *input;
    const cli_launch_plan *plan;
    cli_sketch_size sketch;
    uint64_t opened_ms;
    cli_job_target target;
    cli_private_dir *spool_dir;
    char *real_spool_dir; /* with its links resolved, as in the listing */
    skm_file_list file_list;
    uint64_t files_not_listed;
    SKM_ARRAY(char *) host_paths; /* with --node-local */
    char *host_tmp_dir;           /* with --tmp */
    uint64_t copy_limit;
    bool sampled; /* by cli_run_sample, which gave `estimate` */
    Skm__Survey estimate;
    Skm__JobState *outcome;
    bool reported_skips;
    char input_name[256];
    Skm__Detach *detach; /* of the next job; may be NULL */
};

static cli_job_size size_of_job(const cli_run *run) {
    return (cli_job_size){.plan = run->plan, .file_list = &run->file_list, .sketch = run->sketch};
}

static const char *first_pipe(const cli_input *input) {
    for (size_t i = 0; i < input->path_count; i++) {
        if (skm_input_is_stream(input->paths[i])) {
            return input->paths[i];
        }
    }
    return NULL;
}

/* Files are listed before memory is checked, so that a refusal allows for them. A pipe may never end. */
static skm_status check_memory_for_unseen_input(const cli_run *run, skm_error *error) {
    cli_job_size size = size_of_job(run);
    size.input_unseen = true;
    return cli_check_memory(&size, run->input->read, error);
}

static skm_status make_spool_dir_if_needed(cli_run *run, skm_error *error) {
    const char *path = first_pipe(run->input);
    if (path == NULL) {
        return SKM_OK;
    }
    SKM_TRY(check_memory_for_unseen_input(run, error));
    if ((run->plan->remote || run->plan->standing) && !cli_given(run->args, "tmp")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s: a pipe is copied to a file for the workers; give --tmp a folder that they share",
                        path);
    }
    SKM_TRY(cli_private_dir_new(run->plan->tmp_dir, &run->spool_dir, error));
    run->real_spool_dir = realpath(cli_private_dir_path(run->spool_dir), NULL);
    return run->real_spool_dir != NULL ? SKM_OK : skm_fail_errno(error, "%s", run->plan->tmp_dir);
}

static skm_status list_input(cli_run *run, const char *output, skm_error *error) {
    SKM_TRY(make_spool_dir_if_needed(run, error));
    run->file_list.path_bytes = run->input->path_bytes;
    cli_job_size size = size_of_job(run);
    SKM_TRY(cli_check_machine(&size, run->input->read, error));
    skm_listing listing = {.paths = run->input->paths,
                           .path_count = run->input->path_count,
                           .read = run->input->read,
                           .spool_dir = run->spool_dir != NULL ? cli_private_dir_path(run->spool_dir) : NULL,
                           .output = output,
                           .second_output = run->input->second_output,
                           .notices = cli_notices(),
                           .skipped_files = &run->files_not_listed,
                           .divide_at_frames = !run->plan->standing,
                           .room = cli_listing_room(&size)};
    SKM_TRY(skm_file_list_fill(&run->file_list, listing, error));
    return cli_passed_over_check(run->file_list.passed_over, run->file_list.bytes, run->input->read, error);
}

/* The hosts start in folders of their own choosing, so each path is made absolute here. */
static skm_status make_absolute(const char *path, char **out, skm_error *error) {
    char *here = path[0] == '/' ? strdup("") : realpath(".", NULL);
    int size = here == NULL ? -1 : asprintf(out, "%s%s%s", here, *here ? "/" : "", path);
    free(here);
    if (size < 0) {
        *out = NULL;
        return skm_fail_errno(error, "%s: cannot make the path absolute", path);
    }
    return SKM_OK;
}

static skm_status name_host_paths(cli_run *run, skm_error *error) {
    SKM_TRY(check_memory_for_unseen_input(run, error));
    SKM_TRY(skm_array_reserve(&run->host_paths, run->input->path_count, error));
    for (size_t i = 0; i < run->input->path_count; i++) {
        const char *path = run->input->paths[i];
        if (strcmp(path, "-") == 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "--node-local reads files on each host, not standard input");
        }
        if (skm_is_url(path)) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s: --node-local reads files on each host, not URLs",
                            skm_url_display(path).text);
        }
        SKM_TRY(make_absolute(path, &run->host_paths.items[i], error));
        run->host_paths.count++;
    }
    return SKM_OK;
}

Skm__JobSpec cli_run_draft_spec(const cli_run *run, const char *kind) {
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.kind = (char *)kind;
    spec.read = run->input->read;
    spec.input = (char *)run->input_name;
    spec.detach = run->detach;
    spec.copy_limit = run->copy_limit;
    spec.tmp_dir = run->host_tmp_dir != NULL ? run->host_tmp_dir : spec.tmp_dir;
    if (run->plan->node_local) {
        spec.host_patience_ms = run->plan->give_up_ms;
        spec.n_hosts = run->plan->host_count;
        spec.hosts = (char **)run->plan->hosts;
        spec.n_paths = run->host_paths.count;
        spec.paths = run->host_paths.items;
    }
    return spec;
}

void cli_run_detach(cli_run *run, Skm__Detach *detach) {
    run->detach = detach;
}

static void name_input(cli_run *run) {
    const cli_input *input = run->input;
    const char *first = input->path_count != 0 ? input->paths[0] : "";
    const int size = snprintf(run->input_name, sizeof run->input_name, "%.200s",
                              strcmp(first, "-") == 0 ? "standard input" : skm_url_display(first).text);
    if (input->path_count > 1) {
        snprintf(run->input_name + size, sizeof run->input_name - (size_t)size, " and %zu more",
                 input->path_count - 1);
    }
    skm_make_utf8(run->input_name);
}

static bool names_a_sketch(const cli_args *args, const char *option) {
    return cli_given(args, option) && cli_sketch_is_named(cli_text(args, option));
}

/* Otherwise the job would run here while the user believes that it runs on that coordinator. */
static skm_status check_connect_is_used(const cli_run *run, skm_error *error) {
    if (!cli_given(run->args, "connect") || run->plan->standing || names_a_sketch(run->args, "output") ||
        names_a_sketch(run->args, "like")) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT,
                    "--connect has no use here: add --launch standing to run the job on that coordinator, or "
                    "-o @NAME to leave the result there");
}

skm_status cli_run_open(const cli_args *args, const cli_input *input, const char *output,
                        cli_sketch_size sketch, cli_run **out, skm_error *error) {
    cli_run *run = *out = calloc(1, sizeof *run);
    if (run == NULL) {
        return skm_fail_memory(error);
    }
    run->args = args;
    run->input = input;
    run->sketch = sketch;
    run->estimate = (Skm__Survey)SKM__SURVEY__INIT;
    run->opened_ms = skm_now_ms();
    SKM_TRY(cli_launch_new(args, &run->target.launch, error));
    run->plan = cli_launch_plan_of(run->target.launch);
    SKM_TRY(cli_detach_check(args, run->plan, first_pipe(input), error));
    SKM_TRY(check_connect_is_used(run, error));
    name_input(run);
    SKM_TRY(cli_max_copy_option(args, &run->copy_limit, error));
    cli_launch_note_paths(run->target.launch, input->paths, input->path_count);
    if (input->path_count == 0 && !cli_given(args, "files-from")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "no input: give a file, a folder, or - for standard input");
    }
    if (cli_given(args, "tmp")) {
        SKM_TRY(make_absolute(run->plan->tmp_dir, &run->host_tmp_dir, error));
    }
    SKM_TRY(cli_checkpoint_open(args, input->paths, input->path_count, error));
    return run->plan->node_local ? name_host_paths(run, error) : list_input(run, output, error);
}

void cli_run_destroy(cli_run **run) {
    cli_run *old = *run;
    if (old == NULL) {
        return;
    }
    cli_job_target_close(&old->target);
    cli_private_dir_destroy(&old->spool_dir);
    skm_buffer_release(&old->file_list.listing);
    for (size_t i = 0; i < old->host_paths.count; i++) {
        free(old->host_paths.items[i]);
    }
    free(old->host_paths.items);
    free(old->host_tmp_dir);
    free(old->real_spool_dir);
    skm_message_free(old->outcome);
    free(old);
    *run = NULL;
}

cli_run_totals cli_run_totals_of(const cli_run *run) {
    const Skm__JobState *last = run->outcome;
    skm_passed_over passed = run->file_list.passed_over;
    if (run->plan->node_local && last->passed_over != NULL) {
        passed = (skm_passed_over){last->passed_over->files, last->passed_over->bytes};
    }
    return (cli_run_totals){last->files, last->total_bytes, last->keys, skm_now_ms() - run->opened_ms,
                            passed};
}

static void report_notices(const Skm__JobState *outcome) {
    for (size_t i = 0; i < outcome->n_notices; i++) {
        cli_warn("%s", outcome->notices[i]);
    }
    if (outcome->more_notices != 0) {
        cli_warn("and %s more from the hosts", skm_count_text(outcome->more_notices).text);
    }
}

static void report_skipped(const Skm__JobState *outcome, uint64_t files_not_listed) {
    const Skm__Skipped *records = outcome->skipped_records;
    if (records != NULL) {
        skm_report_skipped(cli_notices(), records->count, records->first);
    }
    uint64_t files = files_not_listed + outcome->skipped_files;
    if (files == 1 && outcome->n_skip_causes == 1) {
        cli_warn("skipped 1 file: %s", outcome->skip_causes[0]);
        return;
    }
    for (size_t i = 0; i < outcome->n_skip_causes; i++) {
        cli_warn("skipped %s", outcome->skip_causes[i]);
    }
    if (files != 0) {
        cli_warn("skipped %s %s", skm_count_text(files).text, files == 1 ? "file" : "files");
    }
}

static skm_status sample_input(const cli_run *run, const Skm__JobSpec *spec, skm_key_sink observer,
                               Skm__Survey *out, skm_error *error) {
    skm_estimate_options sampling = {.read = spec->read,
                                     .memory = spec->memory / 4,
                                     .tmp = {.path = run->plan->tmp_dir},
                                     .observer = observer};
    return skm_estimate_input(&run->file_list, &sampling, out, error);
}

skm_status cli_run_sample(cli_run *run, skm_key_sink observer, uint64_t *total, skm_error *error) {
    Skm__JobSpec spec = cli_run_draft_spec(run, "");
    cli_job_size size = size_of_job(run);
    SKM_TRY(cli_divide_memory(&size, &spec, error));
    SKM_TRY(sample_input(run, &spec, observer, &run->estimate, error));
    run->sampled = true;
    *total = run->estimate.keys;
    return SKM_OK;
}

skm_status cli_run_job(cli_run *run, const cli_job *job, skm_error *error) {
    Skm__JobSpec *spec = job->spec;
    Skm__Survey estimate = run->estimate;
    cli_job_size size = size_of_job(run);
    size.sketch.bytes = job->sketch_bytes;
    SKM_TRY(cli_divide_memory(&size, spec, error));
    skm_bytes listing = {run->file_list.listing.data, run->file_list.listing.size};
    cli_job_identity identity = {spec, job->side_input, listing,
                                 run->real_spool_dir != NULL ? run->real_spool_dir : ""};
    SKM_TRY(cli_checkpoint_begin_job(&identity, error));
    SKM_TRY(cli_job_target_open(&run->target, run->args, cli_coordinator_memory(&size), error));
    if (job->needs_estimate && !run->sampled) {
        SKM_TRY(sample_input(run, spec, (skm_key_sink){0}, &estimate, error));
    }
    skm_message_free(run->outcome);
    run->outcome = NULL;
    spec->survey = &estimate;
    skm_status status = spec->detach != NULL
                            ? cli_submit_detached(run->args, &run->target, spec, listing, error)
                            : cli_submit(&run->target, job, listing, &run->outcome, error);
    spec->survey = NULL;
    SKM_TRY(status);
    if (spec->detach != NULL) {
        cli_passed_over_warn(run->file_list.passed_over, run->file_list.bytes);
        return SKM_OK;
    }
    if (run->outcome->copied_bytes != 0) {
        cli_summary("kept %s of decoded input in --tmp", skm_size_text(run->outcome->copied_bytes).text);
    }
    skm_remarks remarks = {0};
    skm_remarks_add_message(&remarks, run->outcome->skipped_records);
    if (!run->reported_skips) {
        report_notices(run->outcome);
        skm_remarks_report(&remarks, cli_notices());
        report_skipped(run->outcome, run->files_not_listed);
        run->reported_skips = true;
    }
    /* With --node-local it is known only now. */
    cli_run_totals totals = cli_run_totals_of(run);
    SKM_TRY(skm_remarks_check(&remarks, totals.keys, spec->read, error));
    return cli_passed_over_check(totals.passed_over, totals.bytes, spec->read, error);
}
