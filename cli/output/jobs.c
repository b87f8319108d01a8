#include "cli/output/jobs.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/output/cells.h"
#include "cli/output/stream.h"
#include "proto/json/status.h"

static void print_after(const char *lead, const char *text) {
    if (*text != '\0') {
        fputs(lead, stdout);
        cli_print_safely(text);
    }
}

void cli_print_job_details(const Skm__JobStatus *job) {
    cli_print_safely(job->label);
    print_after(" -o @", job->output);
    print_after(" ", job->input);
    print_after(": ", job->cause);
    print_after(": waiting for ", job->waiting_for);
    if (*job->waiting_for == '\0' && job->pass != 0) {
        printf(": pass %u of %u", job->pass, job->passes);
        if (job->slice != 0) {
            printf(" in slice %u", job->slice);
        }
    }
    putchar('\n');
}

void cli_print_jobs(Skm__JobStatus *const *jobs, size_t count) {
    printf("%-20s  %-9s  %4s  %9s  JOB\n", "ID", "STATE", "DONE", "TIME");
    for (size_t i = 0; i < count; i++) {
        const Skm__JobStatus *job = jobs[i];
        const double share = (double)job->done_bytes / (double)skm_max(job->total_bytes, 1);
        printf("%-20" PRIu64 "  ", job->id);
        cli_print_cell(job->state, 9);
        if (job->ended_unix_ms == 0) {
            printf("%3.0f%%  ", 100 * share);
        } else {
            printf("%4s  ", "-");
        }
        printf("%9s  ", cli_duration_text(job->age_ms).text);
        cli_print_job_details(job);
    }
}

skm_status cli_print_job_json(const Skm__JobStatus *job, skm_error *error) {
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    skm_json_job(&json, job);
    return cli_json_end(&json);
}
