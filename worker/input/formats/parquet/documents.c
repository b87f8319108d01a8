#include "worker/input/formats/parquet/documents.h"

#include "worker/input/settings.h"

/* What a row or a value counts for beside its text, so that empty ones too lead to a report of progress. */
enum { ITEM_BYTES = 8 };
/* Each read from a server is a request. */
#define REMOTE_READ_BYTES (8 * SKM_MIB)

static skm_status read_at(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    skm_parquet_stored *stored = context;
    skm_status status = stored->file->storage->read(stored->file, offset, offset + size, bytes, size, error);
    stored->read_failed = status != SKM_OK;
    return status;
}

skm_parquet_input skm_parquet_stored_input(skm_parquet_stored *stored) {
    return (skm_parquet_input){read_at, stored, stored->size};
}

static skm_status restate(skm_status status, const char *hint, skm_error *error) {
    if (error != NULL) {
        skm_error cause = *error;
        skm_error_set(error, status, "%s%s", cause.message, hint);
    }
    return status;
}

skm_status skm_parquet_settle(const skm_parquet_stored *stored, skm_status status, const char *if_missing,
                              skm_error *error) {
    if (status == SKM_OK || stored->read_failed) {
        return status;
    }
    if (error != NULL && skm_error_blame(error) == SKM_BLAME_WORKER) {
        return error->status = SKM_ERROR_IO;
    }
    if (status == SKM_ERROR_NOT_FOUND) {
        return restate(SKM_ERROR_DATA, if_missing, error);
    }
    /* A Parquet file that cannot be read must not be passed over, as other binary files are. */
    return status == SKM_ERROR_UNSUPPORTED || status == SKM_ERROR_LIMIT ? restate(SKM_ERROR_DATA, "", error)
                                                                        : status;
}

skm_status skm_parquet_fail_memory(skm_error *error) {
    return restate(SKM_ERROR_MEMORY, " for each thread; give more --memory, or fewer --threads", error);
}

typedef struct rows {
    skm_reading *reading;
    uint64_t progress_size;
    uint64_t in_file;
    uint64_t number; /* of the row in hand; 0 before the first */
    uint64_t reported_rows;
    uint64_t unreported_text;
    bool rejected; /* the row in hand is passed over */
    bool sink_failed;
    bool has_id; /* which is then the first field */
    bool id_is_number;
} rows;

static skm_status passed_on(rows *self, skm_status status) {
    self->sink_failed = status != SKM_OK;
    return status;
}

static uint64_t progress_after(const rows *self, uint64_t count) {
    double share = (double)count / (double)self->in_file;
    return count == self->in_file ? self->progress_size : (uint64_t)(share * (double)self->progress_size);
}

static skm_status report_progress(rows *self, skm_error *error) {
    uint64_t step = progress_after(self, self->number) - progress_after(self, self->reported_rows);
    self->reported_rows = self->number;
    self->unreported_text = 0;
    SKM_TRY(skm_document_flush(&self->reading->documents, error));
    return skm_reading_advance(self->reading, step, error);
}

static skm_status begin_document(rows *self, skm_error *error) {
    return passed_on(self, skm_document_begin(&self->reading->documents, self->number - 1, 0, error));
}

static skm_status begin_row(void *context, uint64_t number, skm_error *error) {
    rows *self = context;
    if (self->number == 0) {
        self->reported_rows = number - 1;
    }
    self->number = number;
    self->rejected = false;
    return self->reading->documents.weigher == NULL ? begin_document(self, error) : SKM_OK;
}

static skm_status take_weight(void *context, skm_bytes text, skm_error *error) {
    rows *self = context;
    skm_error cause;
    self->rejected = skm_document_weigh(&self->reading->documents, text, &cause) != SKM_OK;
    return self->rejected
               ? passed_on(self, skm_reading_reject(self->reading, self->number - 1, &cause, error))
               : begin_document(self, error);
}

static skm_status write_value(rows *self, skm_bytes text, skm_error *error) {
    skm_document_sink *documents = &self->reading->documents;
    SKM_TRY(skm_document_expect(documents, text.size, error));
    SKM_TRY(skm_document_write(documents, text.data, text.size, error));
    return skm_document_end_value(documents, error);
}

static skm_status take_id(rows *self, skm_bytes text, skm_error *error) {
    skm_error cause;
    skm_document_id id = {text, self->id_is_number};
    self->rejected = skm_document_identify(&self->reading->documents, id, &cause) != SKM_OK;
    return self->rejected ? skm_reading_reject(self->reading, self->number - 1, &cause, error) : SKM_OK;
}

static skm_status take_value(void *context, size_t field, skm_bytes text, skm_error *error) {
    rows *self = context;
    self->unreported_text += text.size + ITEM_BYTES;
    return self->rejected
               ? SKM_OK
               : passed_on(self, (self->has_id && field == 0 ? take_id : write_value)(self, text, error));
}

static skm_status end_row(void *context, skm_error *error) {
    rows *self = context;
    self->unreported_text += ITEM_BYTES;
    SKM_TRY(self->rejected ? SKM_OK : passed_on(self, skm_document_end(&self->reading->documents, error)));
    return self->unreported_text >= SKM_INPUT_BLOCK ? passed_on(self, report_progress(self, error)) : SKM_OK;
}

skm_status skm_parquet_read_documents(skm_reading *reading, const skm_parquet *footer,
                                      skm_parquet_stored *stored, uint64_t begin, uint64_t end,
                                      skm_error *error) {
    skm_parquet_estimate whole = skm_parquet_estimate_range(footer, 0, UINT64_MAX);
    uint64_t limit = skm_reading_spare_memory(reading);
    limit -= skm_min(limit, whole.kept_memory);
    size_t read_size = reading->hooks.likely_bytes != 0 ? reading->hooks.likely_bytes
                       : stored->file->storage->waits   ? REMOTE_READ_BYTES
                                                        : 0;
    skm_parquet_read_options options = {.begin = begin,
                                        .end = end,
                                        .memory_limit = limit,
                                        .kept_blocks = stored->kept_blocks,
                                        .memory_needed = &stored->memory_needed,
                                        .read_size = read_size};
    rows self = {.reading = reading, .progress_size = stored->progress_size, .in_file = whole.rows};
    self.has_id = skm_read_options_name_ids(reading->options);
    self.id_is_number = skm_parquet_field_is_numeric(footer, 0);
    if (self.has_id && !skm_parquet_field_is_single(footer, 0)) {
        skm_error_set(error, SKM_ERROR_DATA, "column '%s' lies in a list or map, but a row has one id",
                      reading->options->id_field);
        return skm_reading_named(reading, SKM_ERROR_DATA, error);
    }
    skm_parquet_sink sink = {.begin_row = begin_row,
                             .weight = take_weight,
                             .value = take_value,
                             .end_row = end_row,
                             .context = &self};
    reading->rejects.unit = "row";
    skm_status status = skm_parquet_read(footer, skm_parquet_stored_input(stored), &options, &sink, error);
    if (status == SKM_OK) {
        status = passed_on(&self, report_progress(&self, error));
    }
    reading->rejects.unit = NULL;
    if (status == SKM_OK || self.sink_failed) {
        return status;
    }
    if (stored->memory_needed == 0) {
        status = skm_parquet_settle(stored, status, "", error);
    } else if (limit >= whole.most_memory) {
        status = restate(SKM_ERROR_DATA, ", which is more than the footer says: the file is damaged", error);
    } else {
        status = skm_parquet_fail_memory(error);
    }
    return skm_reading_named(reading, status, error);
}
