#include "coordinator/jobs/control/control.h"

#include <inttypes.h>
#include <stdlib.h>

#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/control/delivery.h"
#include "coordinator/jobs/control/history.h"
#include "coordinator/jobs/control/saving.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/owners/review.h"
#include "coordinator/jobs/worker_table.h"
#include "proto/message.h"
#include "proto/os/system.h"

static void record_removal(void *observer, skm_job *job) {
    skm_control *control = observer;
    skm_error outcome = job->failure;
    if (job->stage < SKM_JOB_DONE) {
        bool silent = control->jobs->now_ms - job->watched_ms > control->jobs->options.silent_ms;
        skm_error_set(&outcome, SKM_ERROR_CANCELLED, "its client %s", silent ? "fell silent" : "withdrew it");
    }
    skm_history_record(control, job, &outcome);
}

/* A restart knows that such a job was stored only by its token, which the next result would replace. */
static bool is_recording_a_delivery(const skm_jobs *jobs) {
    for (size_t i = 0; i < jobs->jobs.count; i++) {
        const skm_job *job = jobs->jobs.items[i];
        if (job->detached && job->stage == SKM_JOB_DONE && job->end_recorded) {
            return true;
        }
    }
    return false;
}

static void advance(skm_control *control, skm_job *job) {
    if (job->stage == SKM_JOB_SAVING && !job->save_began) {
        skm_saving_begin(control, job);
    }
    if (job->stage < SKM_JOB_DONE || job->end_recorded) {
        return;
    }
    if (job->stage == SKM_JOB_FAILED || !job->detached) {
        skm_history_record(control, job, &job->failure);
    } else if (control->delivery == NULL && !is_recording_a_delivery(control->jobs)) {
        skm_delivery_begin(control, job);
    }
}

/* Every job so far is from the state folder, and has its age on the wall clock. */
static void resume_jobs(skm_control *control, uint64_t now_ms) {
    const uint64_t unix_ms = skm_unix_ms();
    for (size_t i = 0; i < control->jobs->jobs.count; i++) {
        skm_job *job = control->jobs->jobs.items[i];
        job->submitted_ms = now_ms - (unix_ms - skm_min(job->submitted_ms, unix_ms));
        if (job->stage == SKM_JOB_DONE) {
            skm_history_record(control, job, &job->failure);
        } else {
            skm_notice(control->options.notices, "job %" PRIu64 " starts again", job->id);
        }
    }
}

static bool tick(void *state, uint64_t now_ms) {
    skm_control *control = state;
    control->jobs->now_ms = now_ms;
    if (!control->started) {
        control->started = true;
        resume_jobs(control, now_ms);
    }
    skm_delivery_advance(control);
    for (size_t i = 0; i < control->jobs->jobs.count; i++) {
        advance(control, control->jobs->jobs.items[i]);
    }
    return false;
}

typedef SKM_ARRAY(Skm__JobStatus *) job_list;

static skm_status add_to_list(job_list *list, const Skm__JobStatus *job, skm_error *error) {
    SKM_TRY(skm_array_reserve(list, 1, error));
    SKM_TRY(skm_message_copy(job, &list->items[list->count], error));
    list->count++;
    return SKM_OK;
}

static skm_status fill_list(const skm_control *control, uint64_t id, job_list *list, skm_error *error) {
    const skm_jobs *jobs = control->jobs;
    for (size_t i = 0; i < control->ended_count; i++) {
        SKM_TRY(id == 0 || control->ended[i]->id == id ? add_to_list(list, control->ended[i], error)
                                                       : SKM_OK);
    }
    for (size_t i = 0; i < jobs->jobs.count; i++) {
        const skm_job *job = jobs->jobs.items[i];
        bool ended =
            job->end_recorded && (job->spec->detach == NULL || skm_history_find(control, job->id) != NULL);
        if ((id == 0 || job->id == id) && !ended) {
            skm_job_report report;
            skm_report_job(jobs, job, jobs->now_ms, &report);
            SKM_TRY(add_to_list(list, &report.status, error));
        }
    }
    if (id != 0 && list->count == 0) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND,
                        "the coordinator knows no job %" PRIu64 "; it remembers the last %d that ended", id,
                        SKM_ENDED_JOBS_MAX);
    }
    return SKM_OK;
}

static void reply_with(const skm_control *control, const skm_caller *caller, const job_list *list) {
    Skm__ControlReply body = SKM__CONTROL_REPLY__INIT;
    body.n_jobs = list->count;
    body.jobs = list->items;
    Skm__Reply reply = SKM__REPLY__INIT;
    reply.body_case = SKM__REPLY__BODY_CONTROL;
    reply.control = &body;
    control->jobs->io.reply(control->jobs->io.context, caller, &reply, (skm_bytes){0});
}

static skm_status list_jobs(const skm_control *control, const skm_caller *caller, uint64_t id,
                            skm_error *error) {
    job_list list = {0};
    skm_status status = fill_list(control, id, &list, error);
    if (status == SKM_OK) {
        reply_with(control, caller, &list);
    }
    for (size_t i = 0; i < list.count; i++) {
        skm_message_free(list.items[i]);
    }
    free(list.items);
    return status;
}

static void cancel(skm_control *control, uint64_t id) {
    skm_job *job = skm_clients_find(control->jobs, id);
    if (job != NULL && !job->end_recorded && !skm_delivery_is_final(control, id)) {
        skm_job_fail(control->jobs, job,
                     &(skm_error){SKM_ERROR_CANCELLED, "`sketchmill cancel` ended the job"});
        advance(control, job);
    }
}

static void leave(skm_control *control, uint64_t id) {
    skm_job_worker *worker = skm_jobs_find_worker(control->jobs, id);
    if (worker != NULL) {
        skm_worker_table_stop(control->jobs, worker);
        skm_owners_note_death(control->jobs->running, id);
    }
}

static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    (void)payload;
    skm_control *control = state;
    const Skm__ControlRequest *body = request->control;
    control->jobs->now_ms = now_ms;
    if (body->body_case == SKM__CONTROL_REQUEST__BODY_LIST) {
        return list_jobs(control, caller, body->list->job, error);
    }
    if (!caller->may_write) {
        return skm_fail(error, SKM_ERROR_DENIED, "a reader's key may only list jobs: give --key a writer's");
    }
    switch (body->body_case) {
    case SKM__CONTROL_REQUEST__BODY_CANCEL:
        cancel(control, body->cancel->job);
        return list_jobs(control, caller, body->cancel->job, error);
    case SKM__CONTROL_REQUEST__BODY_LEAVE:
        leave(control, body->leave->worker);
        reply_with(control, caller, &(job_list){0});
        return SKM_OK;
    default:
        return skm_fail(error, SKM_ERROR_VERSION, "the coordinator does not know this request");
    }
}

skm_service skm_control_service(skm_control *control) {
    return (skm_service){
        .accepts = SKM__REQUEST__BODY_CONTROL, .handle = handle, .tick = tick, .state = control};
}

static skm_status restore(void *context, const skm_job_file *file, skm_error *error) {
    skm_control *control = context;
    control->last_serial = file->note->serial;
    return file->note->body_case == SKM__JOB_FILE__BODY_ENDED
               ? skm_history_restore(control, file->note->ended, error)
               : skm_saving_restore(control, file, error);
}

skm_status skm_control_new(const skm_control_options *options, skm_jobs *jobs, skm_named *named,
                           skm_control **out, skm_error *error) {
    skm_control *control = *out = malloc(sizeof *control);
    if (control == NULL) {
        return skm_fail_memory(error);
    }
    *control = (skm_control){.options = *options, .jobs = jobs, .named = named};
    jobs->removing = record_removal;
    jobs->observer = control;
    skm_status status =
        options->state_dir != NULL ? skm_job_files_read(options, restore, control, error) : SKM_OK;
    if (status != SKM_OK) {
        skm_control_destroy(out);
    }
    return status;
}

void skm_control_destroy(skm_control **control) {
    skm_control *old = *control;
    if (old != NULL) {
        old->jobs->removing = NULL;
        skm_delivery_destroy(old);
        for (size_t i = 0; i < old->ended_count; i++) {
            skm_message_free(old->ended[i]);
        }
        free(old);
        *control = NULL;
    }
}

bool skm_control_job_at(const skm_control *control, size_t index, uint64_t now_ms, skm_job_report *out) {
    if (index >= control->jobs->jobs.count) {
        return false;
    }
    skm_report_job(control->jobs, control->jobs->jobs.items[index], now_ms, out);
    return true;
}

const Skm__JobStatus *skm_control_ended_at(const skm_control *control, size_t index) {
    return index < control->ended_count ? control->ended[index] : NULL;
}
