/* A chunk may lie on disk, so it moves in a task of the scratch queue, and its request is answered when that
 * ends. The queue keeps the order of its tasks. */
#include <stdlib.h>

#include "coordinator/jobs/job.h"
#include "coordinator/jobs/transfers.h"
#include "proto/job/exchange.h"

/* Past this a request gets no reply, so it is sent again. */
enum { PENDING_MAX = 1024 };

typedef struct transfer {
    skm_task task;
    skm_jobs *jobs;
    uint64_t job_serial; /* of the job that fails with it */
    skm_caller caller;
    skm_blob *blob;
    uint64_t offset;
    size_t size;
    skm_error failure;
    uint8_t bytes[];
} transfer;

static void store_chunk(skm_task *task) {
    transfer *self = (transfer *)task;
    skm_write(skm_blob_writer(self->blob), self->bytes, self->size, &self->failure);
    self->size = 0; /* the reply carries none */
    skm_blob_destroy(&self->blob);
}

static void load_chunk(skm_task *task) {
    transfer *self = (transfer *)task;
    skm_blob_read(self->blob, self->offset, self->bytes, self->size, &self->failure);
    skm_blob_destroy(&self->blob);
}

static void fail_transfer(skm_jobs *jobs, const transfer *failed) {
    bool from_worker = jobs->running != NULL && jobs->running->serial == failed->job_serial;
    for (size_t i = 0; i < jobs->jobs.count; i++) {
        if (jobs->jobs.items[i]->serial == failed->job_serial) {
            skm_job_fail(jobs, jobs->jobs.items[i], &failed->failure);
        }
    }
    skm_service_refuse(jobs->io, &failed->caller,
                       from_worker ? &(skm_error){SKM_ERROR_CANCELLED, "the job failed"} : &failed->failure);
}

static void end_transfer(skm_task *task, uint64_t now_ms) {
    transfer *self = (transfer *)task;
    skm_jobs *jobs = self->jobs;
    jobs->now_ms = now_ms;
    jobs->transfers_ended++;
    if (self->failure.status == SKM_OK) {
        skm_jobs_reply(jobs, &self->caller, NULL, (skm_bytes){self->bytes, self->size});
    } else {
        fail_transfer(jobs, self);
    }
    free(self);
}

static bool is_congested(const skm_jobs *jobs) {
    return jobs->transfers_begun - jobs->transfers_ended >= PENDING_MAX;
}

static skm_status start_transfer(skm_jobs *jobs, const transfer *draft, skm_bytes chunk, skm_error *error) {
    transfer *self = malloc(sizeof *self + draft->size);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    *self = *draft;
    if (chunk.size != 0) {
        memcpy(self->bytes, chunk.data, chunk.size);
    }
    self->task.done = end_transfer;
    self->jobs = jobs;
    skm_blob_retain(self->blob);
    jobs->transfers_begun++;
    jobs->io.start(jobs->io.context, SKM_TASK_QUEUE_SCRATCH, &self->task);
    return SKM_OK;
}

skm_status skm_parts_receive(skm_jobs *jobs, const skm_job *job, skm_parts *parts, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error) {
    if (is_congested(jobs)) {
        return SKM_OK;
    }
    if (upload->part == parts->blobs.count && upload->offset == 0 && chunk.size != 0) {
        SKM_TRY(skm_array_reserve(&parts->blobs, 1, error));
        SKM_TRY(skm_blob_new(jobs->scratch, &parts->blobs.items[parts->blobs.count], error));
        parts->blobs.count++;
        parts->last_part_bytes = 0;
    }
    bool in_last = (size_t)upload->part + 1 == parts->blobs.count;
    if (upload->part >= parts->blobs.count || (in_last && upload->offset > parts->last_part_bytes)) {
        return SKM_OK; /* an earlier chunk was lost, and silence has it sent again */
    }
    /* A repeat stores nothing, but waits in line, so that a reply always means that the bytes are stored. */
    chunk.size = in_last && upload->offset == parts->last_part_bytes ? chunk.size : 0;
    transfer draft = {.task.run = store_chunk,
                      .job_serial = job->serial,
                      .caller = *caller,
                      .blob = parts->blobs.items[upload->part],
                      .size = chunk.size};
    SKM_TRY(start_transfer(jobs, &draft, chunk, error));
    if (chunk.size != 0) {
        parts->bytes += chunk.size;
        parts->last_part_bytes += chunk.size;
        parts->last_transfer = jobs->transfers_begun;
    }
    return SKM_OK;
}

skm_status skm_jobs_send_blob(skm_jobs *jobs, const skm_job *job, skm_blob *blob, const skm_caller *caller,
                              uint64_t offset, skm_error *error) {
    if (blob == NULL || offset >= skm_blob_size(blob)) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND, "there are no such bytes to fetch");
    }
    transfer draft = {.task.run = load_chunk,
                      .job_serial = job->serial,
                      .caller = *caller,
                      .blob = blob,
                      .offset = offset,
                      .size = skm_min(skm_blob_size(blob) - offset, SKM_JOB_CHUNK_BYTES)};
    return is_congested(jobs) ? SKM_OK : start_transfer(jobs, &draft, (skm_bytes){0}, error);
}

static void close_file(skm_task *task) {
    skm_scratch_close_idle_file(((skm_closing_task *)task)->scratch);
}

static void end_closing(skm_task *task, uint64_t now_ms) {
    (void)now_ms;
    ((skm_closing_task *)task)->scratch = NULL;
}

void skm_jobs_free_disk(skm_jobs *jobs) {
    if (jobs->closing.scratch == NULL && skm_scratch_file_is_idle(jobs->scratch)) {
        jobs->closing = (skm_closing_task){{.run = close_file, .done = end_closing}, jobs->scratch};
        jobs->io.start(jobs->io.context, SKM_TASK_QUEUE_SCRATCH, &jobs->closing.task);
    }
}
