#include "worker/input/formats/reading.h"

#include "worker/input/sniff/encoding.h"

const bool skm_line_feed_only[256] = {['\n'] = true};

void skm_reading_keep(skm_reading *reading, void *kept, void (*release)(void *kept)) {
    if (reading->kept != NULL) {
        reading->release_kept(reading->kept);
    }
    reading->kept = kept;
    reading->release_kept = release;
}

skm_status skm_reading_named(const skm_reading *reading, skm_status status, skm_error *error) {
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", reading->rejects.name);
    }
    return status;
}

uint64_t skm_reading_spare_memory(const skm_reading *reading) {
    uint64_t limit = reading->hooks.decoder_limit;
    return limit == 0 ? UINT64_MAX : limit - skm_min(limit, reading->unpacking_bytes);
}

void skm_reading_remark(skm_reading *reading, skm_remark_kind kind, const char *line) {
    if (reading->rejects.skipped != NULL) {
        skm_remarks_note(&reading->rejects.skipped->remarks, kind, line);
    }
}

skm_status skm_reading_reject(void *reading, uint64_t line, const skm_error *cause, skm_error *error) {
    skm_reading *self = reading;
    if (!self->rejects.skip) {
        SKM_TRY(skm_document_flush(&self->documents, error));
    }
    return skm_reject(&self->rejects, skm_position_of_line(&self->rejects, line), cause, error);
}

skm_status skm_reading_advance(skm_reading *reading, uint64_t stored, skm_error *error) {
    stored = skm_min(stored, reading->unreported);
    reading->unreported -= stored;
    if (reading->hooks.advance == NULL || reading->hooks.advance(reading->hooks.context, stored)) {
        return SKM_OK;
    }
    if (reading->pipe != NULL) {
        /* A pipe cannot be read again, so the stages run on until they have given all that they hold. */
        reading->pipe->stopped = true;
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_CANCELLED, "cancelled");
}

skm_status skm_reading_part(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                            const bool *separators, skm_stream_reader *read, skm_error *error) {
    file.until = end;
    if (begin <= SKM_MARKS_END) {
        uint8_t start[SKM_MARKS_END];
        size_t size = 0;
        size_t marks = 0;
        SKM_TRY(
            skm_reading_named(reading, skm_file_range_read(&file, start, sizeof start, &size, error), error));
        skm_marked_encoding((skm_bytes){start, size}, &marks);
        file.position = marks;
    }
    skm_part part = skm_part_of(file, begin, end, separators);
    reading->rejects.part = &part;
    skm_status status = read(reading, skm_part_source(&part), error);
    reading->rejects.part = NULL;
    return status;
}
