#include "coordinator/jobs/control/delivery.h"

#include <stdlib.h>

#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/control/history.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/kind.h"
#include "core/base/units.h"
#include "core/count/rows.h"
#include "core/sketch/ask.h"
#include "proto/key_options.h"
#include "proto/message.h"
#include "proto/named.h"
#include "proto/sketch_file/result.h"

#define SPOOL_MEMORY (2 * SKM_MIB)

typedef struct skm_delivery {
    skm_task task;
    skm_control *control;
    uint64_t job;
    Skm__JobSpec *spec;
    bool has_rows; /* otherwise the output is a sketch's file already */
    uint64_t keys;
    skm_blob *output;
    uint64_t read_bytes;
    skm_spool file;
    bool putting;
    skm_named_receipt receipt;
} skm_delivery;

static skm_status shape_for_rows(const Skm__JobSpec *spec, skm_shape *shape, skm_error *error) {
    const Skm__Detach *detach = spec->detach;
    *shape =
        (skm_shape){.kind = detach->compact ? SKM_COMPACT : SKM_TOP, .fp = detach->compact ? detach->fp : 0};
    return skm_key_options_decode(spec->read->keys, &shape->keys, error);
}

skm_status skm_delivery_check(const skm_job *job, skm_error *error) {
    if (job->id == 0 || (job->kind != &skm_threshold_job && job->kind != &skm_build_job)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "only a threshold or build job with an id can be detached");
    }
    return skm_name_check(job->spec->detach->name, error);
}

/* Unlike the blob's consumer, it leaves the bytes for anyone who fetches them. */
static skm_status read_output(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_delivery *self = context;
    *got = skm_min(capacity, skm_blob_size(self->output) - self->read_bytes);
    self->read_bytes += *got;
    return *got != 0 ? skm_blob_read(self->output, self->read_bytes - *got, bytes, *got, error) : SKM_OK;
}

typedef struct conversion {
    skm_shape shape;
    skm_row_reader rows;
    skm_result_writer *writer;
    skm_buffer scratch;
} conversion;

static skm_status convert_rows(skm_delivery *self, conversion *work, skm_error *error) {
    const Skm__JobSpec *spec = self->spec;
    SKM_TRY(shape_for_rows(spec, &work->shape, error));
    SKM_TRY(skm_result_writer_new(&work->shape, self->control->options.tmp_dir, &work->writer, error));
    skm_totals totals = {.total = self->keys};
    uint64_t threshold = spec->threshold;
    for (uint64_t taken = 1;; taken++) {
        skm_row row;
        bool found = false;
        SKM_TRY(skm_row_read(&work->rows, &row, &found, error));
        if (!found) {
            break;
        }
        if (spec->read->weights != 0) {
            SKM_TRY(
                skm_notice_whole_key(&work->shape.keys, row.key, &work->scratch, &totals.whole_keys, error));
        }
        SKM_TRY(skm_result_writer_add(work->writer, row.key, row.count, error));
        if (taken == spec->detach->most_rows) {
            threshold = row.count + 1; /* the list may lack keys that tie with its last */
            break;
        }
    }
    return skm_result_writer_finish(work->writer, threshold, totals, skm_spool_writer(&self->file), error);
}

static void write_file(skm_task *task) {
    skm_delivery *self = (skm_delivery *)task;
    const skm_reader output = {read_output, self};
    if (self->has_rows) {
        conversion work = {
            .rows = {.from = output, .order = SKM_BY_COUNT, .max_key = self->spec->read->max_key}};
        convert_rows(self, &work, &self->receipt.error);
        skm_row_reader_release(&work.rows);
        skm_result_writer_destroy(&work.writer);
        skm_buffer_release(&work.scratch);
    } else {
        skm_stream_copy(output, skm_spool_writer(&self->file), &self->receipt.error);
    }
    skm_blob_destroy(&self->output);
}

/* NULL if it was cancelled meanwhile, or the coordinator is stopping. */
static skm_job *job_of(const skm_delivery *self) {
    skm_job *job = skm_clients_find(self->control->jobs, self->job);
    return job != NULL && job->stage == SKM_JOB_DONE ? job : NULL;
}

static void put_file(skm_task *task, uint64_t now_ms) {
    skm_delivery *self = (skm_delivery *)task;
    self->putting = true;
    if (self->receipt.error.status == SKM_OK && job_of(self) != NULL) {
        skm_named_put(self->control->named, self->spec->detach->name, self->job, skm_spool_span(&self->file),
                      now_ms, &self->receipt);
    } else {
        self->receipt.ready = true;
    }
}

/* A client would refuse an empty result that only means that nothing could be read. */
static skm_status check_something_was_read(const skm_job *job, skm_error *error) {
    if (job->passed_over_files != 0 && job->bytes == 0 && !job->spec->read->skip_errors) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the hosts passed over every file; --on-error skip accepts that");
    }
    return skm_remarks_check(&job->remarks, job->keys, job->spec->read, error);
}

static skm_status begin(skm_control *control, skm_job *job, skm_error *error) {
    Skm__JobSpec *spec = NULL;
    SKM_TRY(check_something_was_read(job, error));
    SKM_TRY(skm_message_copy(job->spec, &spec, error));
    skm_delivery *self = control->delivery = malloc(sizeof *self);
    if (self == NULL) {
        skm_message_free(spec);
        return skm_fail_memory(error);
    }
    *self = (skm_delivery){.task = {.run = write_file, .done = put_file},
                           .control = control,
                           .job = job->id,
                           .spec = spec,
                           .has_rows = job->kind == &skm_threshold_job,
                           .keys = job->keys,
                           .output = job->output,
                           .file = skm_spool_empty(control->options.tmp_dir, SPOOL_MEMORY)};
    skm_blob_retain(self->output);
    control->jobs->io.start(control->jobs->io.context, SKM_TASK_QUEUE_JOBS, &self->task);
    return SKM_OK;
}

void skm_delivery_begin(skm_control *control, skm_job *job) {
    skm_error cause;
    if (begin(control, job, &cause) != SKM_OK) {
        skm_job_fail(control->jobs, job, &cause);
    }
}

void skm_delivery_advance(skm_control *control) {
    skm_delivery *self = control->delivery;
    /* After a fault it is not known what is on disk, so the next start decides. */
    if (self == NULL || !self->receipt.ready || skm_named_health(control->named, NULL) != SKM_OK) {
        return;
    }
    skm_job *job = job_of(self);
    if (job != NULL && self->receipt.error.status == SKM_OK) {
        skm_history_record(control, job, &self->receipt.error);
    } else if (job != NULL) {
        skm_error_prefix(&self->receipt.error, "cannot store the result");
        skm_job_fail(control->jobs, job, &self->receipt.error);
    }
    skm_delivery_destroy(control);
}

bool skm_delivery_is_final(const skm_control *control, uint64_t job) {
    return control->delivery != NULL && control->delivery->job == job && control->delivery->putting;
}

void skm_delivery_destroy(skm_control *control) {
    if (control->delivery != NULL) {
        skm_spool_clear(&control->delivery->file);
        skm_message_free(control->delivery->spec);
        free(control->delivery);
        control->delivery = NULL;
    }
}
