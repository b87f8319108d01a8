#include "coordinator/jobs/control/saving.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/control/delivery.h"
#include "coordinator/jobs/control/history.h"
#include "coordinator/jobs/job.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "proto/os/system.h"

typedef struct saving {
    skm_task task;
    skm_control *control;
    uint64_t id;
    uint64_t serial;
    skm_blob *listing; /* NULL if it is empty */
    skm_job_file file;
    skm_error failure;
} saving;

/* A user, a password or a query. An s3:// URL has none: its keys come from each worker's environment. */
static bool may_hold_secret(const char *path) {
    if (strncasecmp(path, "http://", 7) != 0 && strncasecmp(path, "https://", 8) != 0) {
        return false;
    }
    const char *host = strstr(path, "//") + 2;
    return strpbrk(host, "?#") != NULL || host[strcspn(host, "/@")] == '@';
}

static skm_status refuse_secrets(skm_bytes listing, skm_error *error) {
    while (listing.size != 0) {
        skm_bytes packed;
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_next(&listing, &packed, error));
        SKM_TRY(skm_listing_unpack(packed, &entry, error));
        const Skm__InputFile *file = entry->file;
        skm_status status = SKM_OK;
        if (file != NULL && may_hold_secret(file->path)) {
            status =
                skm_fail(error, SKM_ERROR_ARGUMENT,
                         "%.200s: a user, password or query in a URL may be a secret, which --detach would "
                         "leave in the state folder; use s3:// with the workers' keys, or do not detach",
                         *file->name != '\0' && !may_hold_secret(file->name) ? file->name : "the input");
        }
        skm_message_free(entry);
        SKM_TRY(status);
    }
    return SKM_OK;
}

static skm_status save(saving *work, const char *state_dir, skm_error *error) {
    skm_buffer *listing = &work->file.listing;
    if (work->listing != NULL) {
        SKM_TRY(skm_buffer_reserve(listing, skm_blob_size(work->listing), error));
        listing->size = skm_blob_size(work->listing);
        SKM_TRY(skm_blob_read(work->listing, 0, listing->data, listing->size, error));
    }
    SKM_TRY(refuse_secrets((skm_bytes){listing->data, listing->size}, error));
    return skm_job_file_write(state_dir, work->id, &work->file, error);
}

static void run_saving(skm_task *task) {
    saving *work = (saving *)task;
    if (work->control->options.state_dir != NULL) {
        save(work, work->control->options.state_dir, &work->failure);
    }
    skm_blob_destroy(&work->listing);
}

static void detach(skm_jobs *jobs, skm_job *job) {
    job->detached = true;
    job->stage = SKM_JOB_QUEUED;
    jobs->news = true;
}

static void end_saving(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    saving *work = (saving *)task;
    skm_jobs *jobs = work->control->jobs;
    skm_job *job = skm_clients_find(jobs, work->id);
    if (job != NULL && job->serial == work->serial && job->stage == SKM_JOB_SAVING) {
        if (work->failure.status == SKM_OK) {
            detach(jobs, job);
        } else {
            skm_job_fail(jobs, job, &work->failure);
        }
    }
    skm_job_file_release(&work->file);
    free(work);
}

static skm_status begin(skm_control *control, skm_job *job, skm_error *error) {
    skm_jobs *jobs = control->jobs;
    if (skm_history_find(control, job->id) != NULL) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "a job with this id has ended already");
    }
    SKM_TRY(skm_delivery_check(job, error));
    Skm__Submit submit = SKM__SUBMIT__INIT;
    submit.job = job->id;
    submit.spec = job->spec;
    submit.listing_bytes = job->listing_bytes;
    Skm__JobFile note = SKM__JOB_FILE__INIT;
    note.serial = ++control->last_serial;
    note.submitted_unix_ms = skm_unix_ms() - (jobs->now_ms - job->submitted_ms);
    note.body_case = SKM__JOB_FILE__BODY_WAITING;
    note.waiting = &submit;
    skm_job_file file = {0};
    SKM_TRY(skm_message_copy(&note, &file.note, error));
    saving *work = malloc(sizeof *work);
    if (work == NULL) {
        skm_job_file_release(&file);
        return skm_fail_memory(error);
    }
    *work = (saving){.task = {.run = run_saving, .done = end_saving},
                     .control = control,
                     .id = job->id,
                     .serial = job->serial,
                     .file = file};
    if (job->listing.blobs.count != 0) {
        work->listing = job->listing.blobs.items[0];
        skm_blob_retain(work->listing);
    }
    jobs->io.start(jobs->io.context, SKM_TASK_QUEUE_LOG, &work->task);
    return SKM_OK;
}

void skm_saving_begin(skm_control *control, skm_job *job) {
    skm_error cause;
    job->save_began = true;
    if (begin(control, job, &cause) != SKM_OK) {
        skm_job_fail(control->jobs, job, &cause);
    }
}

static skm_status restore_listing(skm_jobs *jobs, skm_job *job, const skm_buffer *listing, skm_error *error) {
    skm_parts *parts = &job->listing;
    if (listing->size == 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_array_reserve(&parts->blobs, 1, error));
    SKM_TRY(skm_blob_new(jobs->scratch, &parts->blobs.items[0], error));
    parts->blobs.count = 1;
    parts->bytes = parts->last_part_bytes = listing->size;
    return skm_write(skm_blob_writer(parts->blobs.items[0]), listing->data, listing->size, error);
}

skm_status skm_saving_restore(skm_control *control, const skm_job_file *file, skm_error *error) {
    const Skm__Submit *submit = file->note->waiting;
    skm_job *job = NULL;
    if (skm_clients_add(control->jobs, submit, &job, error) != SKM_OK ||
        skm_delivery_check(job, error) != SKM_OK ||
        restore_listing(control->jobs, job, &file->listing, error) != SKM_OK) {
        skm_error_prefix(error, "%s/jobs/%" PRIu64 ".job", control->options.state_dir, submit->job);
        return error->status;
    }
    job->submitted_ms = file->note->submitted_unix_ms;
    detach(control->jobs, job);
    /* The crash came after its result was stored, and before that was recorded. */
    if (skm_named_has_token(control->named, job->spec->detach->name, job->id)) {
        job->stage = SKM_JOB_DONE;
        return skm_blob_new(control->jobs->scratch, &job->output, error);
    }
    return SKM_OK;
}
