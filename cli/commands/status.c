#include <math.h>
#include <stdio.h>

#include "cli/options/connect.h"
#include "cli/output/cells.h"
#include "cli/output/jobs.h"
#include "cli/output/stream.h"
#include "cli/sketch/named_commands.h"
#include "core/base/units.h"
#include "proto/json/status.h"
#include "proto/named.h"

enum { ENDED_JOBS_SHOWN = 10 };

static int widest(int width, const char *text) {
    return (int)skm_max((uint64_t)width, strlen(text));
}

static void print_workers(const Skm__StatusReply *status) {
    int width = widest(0, "WORKER");
    for (size_t i = 0; i < status->n_workers; i++) {
        width = widest(width, status->workers[i]->name);
    }
    printf("%-*s  STATE    THREADS  %15s  %12s\n", width, "WORKER", "KEYS", "KEYS/S");
    for (size_t i = 0; i < status->n_workers; i++) {
        const Skm__WorkerStatus *worker = status->workers[i];
        cli_print_cell(worker->name, width);
        cli_print_cell(worker->state, 7);
        printf("%7u  %15s  %12s\n", worker->threads, skm_count_text(worker->keys).text,
               skm_count_text(worker->keys_per_second).text);
    }
}

static void print_jobs(const Skm__StatusReply *status) {
    printf("%-9s  %4s  %9s  JOB\n", "STAGE", "DONE", "AGE");
    for (size_t i = 0; i < status->n_jobs; i++) {
        const Skm__JobStatus *job = status->jobs[i];
        cli_print_cell(job->stage, 9);
        printf("%3.0f%%  %9s  ", 100 * (double)job->done_bytes / (double)skm_max(job->total_bytes, 1),
               cli_duration_text(job->age_ms).text);
        cli_print_job_details(job);
    }
}

static void print_ended_jobs(const Skm__StatusReply *status) {
    const size_t shown = skm_min(status->n_ended_jobs, ENDED_JOBS_SHOWN);
    if (shown != 0) {
        printf("\nended jobs%s\n",
               shown < status->n_ended_jobs ? ": the latest; `sketchmill jobs` has more" : "");
        cli_print_jobs(status->ended_jobs + status->n_ended_jobs - shown, shown);
    }
}

static void print_sketch(const Skm__SketchInfo *info, int width) {
    skm_description description;
    skm_info_decode(info, &description);
    const skm_figure *kind = skm_description_find(&description, "kind");
    const skm_figure *window = skm_description_find(&description, "window_seconds");
    const skm_figure *bytes = skm_description_find(&description, window != NULL ? "window_bytes" : "bytes");
    const skm_figure *total = skm_description_find(&description, "total");
    const skm_figure *fill = skm_description_find(&description, "fill");
    skm_short_text fill_text = {"-"};
    if (fill != NULL) {
        snprintf(fill_text.text, sizeof fill_text.text, "%.1f%%", 100 * fill->real);
    }
    skm_short_text total_text = {"-"};
    if (total != NULL) {
        total_text =
            total->type == SKM_FIGURE_REAL ? skm_real_text(total->real) : skm_count_text(total->whole);
    }
    putchar('@');
    cli_print_cell(info->name, width - 1);
    cli_print_cell(kind != NULL && kind->text != NULL ? kind->text : "-", 8);
    printf("%10s  %15s  %6s  %7u\n", skm_size_text(bytes != NULL ? bytes->whole : 0).text, total_text.text,
           fill_text.text, info->senders);
    if (window != NULL) {
        printf("  keeps the last %s\n", skm_duration_text((uint64_t)llround(window->real * 1000)).text);
    }
    if (description.warning[0] != '\0') {
        printf("  warning: ");
        cli_print_cell(description.warning, 0);
        putchar('\n');
    }
}

static void print_sketches(const Skm__StatusReply *status) {
    int width = widest(0, "SKETCH");
    for (size_t i = 0; i < status->n_sketches; i++) {
        width = widest(width - 1, status->sketches[i]->name) + 1;
    }
    printf("%-*s  %-8s  %10s  %15s  %6s  SENDERS\n", width, "SKETCH", "KIND", "SIZE", "TOTAL", "FILL");
    for (size_t i = 0; i < status->n_sketches; i++) {
        print_sketch(status->sketches[i], width);
    }
}

static void print_status(const Skm__StatusReply *status) {
    printf("coordinator ");
    cli_print_cell(status->release, 0);
    printf("up %s; sketches take %s of %s; %s\n", cli_duration_text(status->uptime_ms).text,
           skm_size_text(status->memory).text, skm_size_text(status->memory_limit).text,
           status->durable ? "state on disk" : "it keeps nothing (no --state)");
    const struct {
        size_t count;
        const char *noun;
        void (*print)(const Skm__StatusReply *status);
    } parts[] = {{status->n_workers, "workers", print_workers},
                 {status->n_jobs, "jobs", print_jobs},
                 {status->n_sketches, "sketches", print_sketches}};
    for (size_t i = 0; i < SKM_LENGTH(parts); i++) {
        putchar('\n');
        if (parts[i].count == 0) {
            printf("no %s\n", parts[i].noun);
        } else {
            parts[i].print(status);
        }
    }
    print_ended_jobs(status);
}

static skm_status print_json(const Skm__StatusReply *report, skm_error *error) {
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    skm_json_status(&json, report);
    return cli_json_end(&json);
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "status takes no operand; for one sketch, use `info @NAME`");
    }
    skm_client *client = NULL;
    SKM_TRY(cli_named_connect(args, &client, error));
    const Skm__StatusReply *report = NULL;
    skm_status status = skm_client_status(client, &report, error);
    if (status == SKM_OK && cli_given(args, "json")) {
        status = print_json(report, error);
    } else if (status == SKM_OK) {
        print_status(report);
    }
    skm_client_close(&client);
    return status;
}

const cli_command cli_status_command = {
    .name = "status",
    .rank = 160,
    .synopsis = "",
    .summary = "show the coordinator's workers, jobs and named sketches",
    .description =
        "Shows the attached workers, the running, queued and last ended jobs, and each named sketch with its "
        "size, its total, its fill and the senders at work on it, such as each running `push`. The size of a `top` sketch is its present use, and grows with its keys.\n\n"
        "The tables are for people; --json gives one object that also has all that `info` says of each sketch.",
    .groups = (const cli_option_group *const[]){&cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Look at another host's", "sketchmill status --connect tcp://hub:7811 --key reader.key"}, {0}},
    .run = run,
};
