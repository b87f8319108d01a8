#include "worker/input/rejects.h"

/* Every worker meets skipped records, and none should read terabytes to number one. */
#define FARTHEST_NUMBERED_SKIP SKM_GIB

static skm_status count_lines_before_part(skm_rejects *self, skm_error *error) {
    if (self->counted.file_id != self->file_id || self->counted.offset > self->part->start) {
        self->counted.file_id = self->file_id;
        self->counted.offset = 0;
        self->counted.lines = 0;
    }
    skm_stretch before = {self->part->rest.fd, self->counted.offset, self->part->start};
    uint8_t block[SKM_INPUT_BLOCK / 2];
    while (before.position < before.end) {
        size_t size = 0;
        SKM_TRY(skm_stretch_read(&before, block, sizeof block, &size, error));
        for (const uint8_t *at = block; (at = memchr(at, '\n', size - (size_t)(at - block))) != NULL; at++) {
            self->counted.lines++;
        }
        self->counted.offset = before.position;
        SKM_TRY(skm_beat(self->pulse, error));
    }
    return SKM_OK;
}

static skm_status locate(skm_rejects *self, uint64_t line, skm_error *fault, skm_error *error) {
    unsigned long long number = line + 1;
    if (line == SKM_LINE_UNKNOWN) {
        skm_error_prefix(fault, "%s", self->name);
    } else if (self->part == NULL) {
        skm_error_prefix(fault, "%s: line %llu", self->name, number);
    } else if (self->skip && self->part->start > FARTHEST_NUMBERED_SKIP) {
        skm_error_prefix(fault, "%s: line %llu after byte %llu", self->name, number,
                         (unsigned long long)self->part->start);
    } else {
        skm_status status = count_lines_before_part(self, error);
        if (status != SKM_OK) {
            skm_error_prefix(error, "%s", self->name);
            return status;
        }
        skm_error_prefix(fault, "%s: line %llu", self->name, number + self->counted.lines);
    }
    return SKM_OK;
}

skm_status skm_reject(skm_rejects *rejects, uint64_t line, const skm_error *cause, skm_error *error) {
    skm_skipped *skipped = rejects->skipped;
    if (!rejects->skip) {
        skm_error fault = *cause;
        SKM_TRY(locate(rejects, line, &fault, error));
        return skm_fail(error, fault.status, "%s (--on-error skip passes over it)", fault.message);
    }
    if (skipped != NULL && skipped->count++ == 0) {
        skipped->first = *cause;
        return locate(rejects, line, &skipped->first, error);
    }
    return SKM_OK;
}
