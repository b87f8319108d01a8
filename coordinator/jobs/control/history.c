#include "coordinator/jobs/control/history.h"

#include <inttypes.h>
#include <stdlib.h>

#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/control/job_file.h"
#include "coordinator/jobs/control/report.h"
#include "proto/message.h"

/* Replaces a job's file by that of its end or, with no note, removes it. */
typedef struct file_change {
    skm_task task;
    skm_control *control;
    uint64_t id;
    skm_job_file file;
    bool shows_when_done;
    skm_error failure;
} file_change;

Skm__JobStatus *skm_history_find(const skm_control *control, uint64_t id) {
    for (size_t i = 0; i < control->ended_count; i++) {
        if (control->ended[i]->id == id) {
            return control->ended[i];
        }
    }
    return NULL;
}

/* *forgotten is the id of the job that made room, or 0. */
static skm_status append(skm_control *control, const Skm__JobStatus *ended, uint64_t *forgotten,
                         skm_error *error) {
    Skm__JobStatus *copy = NULL;
    *forgotten = 0;
    SKM_TRY(skm_message_copy(ended, &copy, error));
    if (control->ended_count == SKM_ENDED_JOBS_MAX) {
        *forgotten = control->ended[0]->id;
        skm_message_free(control->ended[0]);
        control->ended_count--;
        for (size_t i = 0; i < control->ended_count; i++) {
            control->ended[i] = control->ended[i + 1];
        }
    }
    control->ended[control->ended_count++] = copy;
    return SKM_OK;
}

skm_status skm_history_restore(skm_control *control, const Skm__JobStatus *ended, skm_error *error) {
    uint64_t forgotten = 0;
    SKM_TRY(append(control, ended, &forgotten, error));
    return forgotten != 0 ? skm_job_file_remove(control->options.state_dir, forgotten, error) : SKM_OK;
}

/* Where the end cannot be written, as on a full disk, the job must at least not run again. */
static void change_file(skm_task *task) {
    file_change *change = (file_change *)task;
    const char *dir = change->control->options.state_dir;
    if (dir != NULL && (change->file.note == NULL ||
                        skm_job_file_write(dir, change->id, &change->file, &change->failure) != SKM_OK)) {
        skm_job_file_remove(dir, change->id, &change->failure);
    }
}

static void end_change(skm_task *task, uint64_t now_ms);

static bool start_change(skm_control *control, uint64_t id, const Skm__JobFile *note, bool shows_when_done) {
    file_change *change = malloc(sizeof *change);
    if (change == NULL) {
        return false;
    }
    *change = (file_change){.task = {.run = change_file, .done = end_change},
                            .control = control,
                            .id = id,
                            .shows_when_done = shows_when_done};
    if (note != NULL && skm_message_copy(note, &change->file.note, NULL) != SKM_OK) {
        free(change);
        return false;
    }
    control->jobs->io.start(control->jobs->io.context, SKM_TASK_QUEUE_LOG, &change->task);
    return true;
}

static void show(skm_control *control, const Skm__JobStatus *job) {
    uint64_t forgotten = 0;
    if (append(control, job, &forgotten, NULL) == SKM_OK && forgotten != 0) {
        start_change(control, forgotten, NULL, false);
    }
    skm_notice(control->options.notices, "job %" PRIu64 " %s: %.80s%s%.120s%s%s", job->id, job->state,
               job->label, *job->input != '\0' ? " " : "", job->input, *job->cause != '\0' ? ": " : "",
               job->cause);
    for (size_t i = 0; i < job->n_notices; i++) {
        skm_notice(control->options.notices, "job %" PRIu64 ": %s", job->id, job->notices[i]);
    }
}

static void end_change(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    file_change *change = (file_change *)task;
    skm_control *control = change->control;
    if (change->failure.status != SKM_OK) {
        skm_notice(control->options.notices, "job %" PRIu64 ": its file is not up to date: %s", change->id,
                   change->failure.message);
    }
    if (change->shows_when_done) {
        show(control, change->file.note->ended);
        skm_job *job = skm_clients_find(control->jobs, change->id);
        if (job != NULL && job->detached) {
            skm_clients_remove(control->jobs, job);
        }
    }
    skm_job_file_release(&change->file);
    free(change);
}

void skm_history_record(skm_control *control, skm_job *job, const skm_error *outcome) {
    /* A late copy of a Submit makes a second job with the id of one that has ended. */
    if (job->end_recorded || skm_history_find(control, job->id) != NULL) {
        job->end_recorded = true;
        return;
    }
    skm_job_report report;
    skm_report_ended_job(control->jobs, job, outcome, &report);
    Skm__JobFile note = SKM__JOB_FILE__INIT;
    note.serial = ++control->last_serial;
    note.submitted_unix_ms = report.status.ended_unix_ms - report.status.age_ms;
    note.body_case = SKM__JOB_FILE__BODY_ENDED;
    note.ended = &report.status;
    job->end_recorded = start_change(control, job->id, &note, job->spec->detach != NULL);
    if (job->end_recorded && job->spec->detach == NULL) {
        show(control, &report.status);
    }
}
