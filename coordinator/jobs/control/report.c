#include "coordinator/jobs/control/report.h"

#include <stdio.h>

#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/slices.h"
#include "core/base/units.h"
#include "proto/message.h"
#include "proto/os/system.h"

static char *keep_text(skm_report_text *kept, const char *text) {
    snprintf(kept->text, sizeof kept->text, "%.*s", SKM_REPORT_TEXT_BYTES - 1, text);
    skm_make_utf8(kept->text);
    return kept->text;
}

static const char *waiting_for(const skm_jobs *jobs, const skm_job *job) {
    if (job->stage <= SKM_JOB_SAVING) {
        return "its client";
    }
    if (job->stage <= SKM_JOB_IN_ROUND && skm_jobs_live_workers(jobs) == 0) {
        return "a worker";
    }
    return job->stage == SKM_JOB_QUEUED ? "earlier jobs" : "";
}

static void count_passes(const skm_job *job, Skm__JobStatus *status) {
    if ((job->stage != SKM_JOB_IN_ROUND && job->stage != SKM_JOB_REDUCING) ||
        job->round_kind->task == SKM__TASK__TASK_LIST) {
        return;
    }
    for (size_t i = 0; i < job->kind->round_count; i++) {
        const skm_round_kind *round = &job->kind->rounds[i];
        status->passes += round == job->round_kind || round->is_needed == NULL || round->is_needed(job);
        status->pass = round == job->round_kind ? status->passes : status->pass;
    }
    status->slice = skm_job_is_sliced(job) ? (uint32_t)job->slices.blobs.count + 1 : 0;
}

static Skm__JobStatus *describe(const skm_jobs *jobs, const skm_job *job, uint64_t now_ms,
                                skm_job_report *out) {
    Skm__JobStatus *status = &out->status;
    *status = (Skm__JobStatus)SKM__JOB_STATUS__INIT;
    status->id = job->id;
    status->label = keep_text(&out->label, job->spec->label);
    status->input = keep_text(&out->input, job->spec->input);
    status->output = keep_text(&out->output, job->spec->detach != NULL ? job->spec->detach->name : "");
    status->detached = job->detached;
    status->done_bytes = skm_job_done_bytes(jobs, job);
    status->total_bytes = job->bytes;
    status->age_ms = now_ms - job->submitted_ms;
    return status;
}

static char *state_after(skm_status outcome) {
    return outcome == SKM_OK ? "done" : outcome == SKM_ERROR_CANCELLED ? "cancelled" : "failed";
}

void skm_report_job(const skm_jobs *jobs, const skm_job *job, uint64_t now_ms, skm_job_report *out) {
    Skm__JobStatus *status = describe(jobs, job, now_ms, out);
    status->stage = (char *)skm_job_stage_name(job);
    status->waiting_for = (char *)waiting_for(jobs, job);
    if (job->stage < SKM_JOB_DONE) {
        status->state = *status->waiting_for != '\0' ? "waiting" : "running";
    } else if (job->spec->detach != NULL) {
        /* It has not ended until its result and its outcome are safe. */
        status->state = "running";
        status->stage = job->stage == SKM_JOB_DONE ? "storing" : status->stage;
    } else {
        status->state = state_after(job->failure.status);
    }
    count_passes(job, status);
}

static void add_notice(void *context, const char *line) {
    skm_job_report *report = context;
    size_t place = skm_min(report->status.n_notices, SKM_REPORT_NOTICES - 1);
    bool full = report->status.n_notices == SKM_REPORT_NOTICES;
    report->notice_list[place] = keep_text(&report->notices[place], full ? "and more" : line);
    report->status.n_notices = place + 1;
}

/* What was left out of the count comes first. */
static void add_notices(const skm_job *job, skm_job_report *out) {
    const skm_notices notices = {add_notice, out};
    if (job->skipped_records.count != 0) {
        skm_notice(&notices, "bad records or over-long keys skipped: %s; the first: %s",
                   skm_count_text(job->skipped_records.count).text, job->skipped_records.first.message);
    }
    if (job->skipped_files != 0) {
        skm_notice(&notices, "files skipped: %s; the first: %s", skm_count_text(job->skipped_files).text,
                   job->skip_causes.count != 0 ? job->skip_causes.items[0] : "unknown");
    }
    skm_remarks_report(&job->remarks, &notices);
    for (size_t i = 0; i < job->notices.count; i++) {
        add_notice(out, job->notices.items[i]);
    }
}

void skm_report_ended_job(const skm_jobs *jobs, const skm_job *job, const skm_error *outcome,
                          skm_job_report *out) {
    Skm__JobStatus *status = describe(jobs, job, jobs->now_ms, out);
    status->stage = outcome->status == SKM_OK ? "done" : "failed";
    status->state = state_after(outcome->status);
    status->ended_unix_ms = skm_unix_ms();
    status->status = outcome->status;
    status->notices = out->notice_list;
    if (outcome->status == SKM_OK) {
        add_notices(job, out);
    } else {
        status->cause = keep_text(&out->cause, outcome->message);
    }
}
