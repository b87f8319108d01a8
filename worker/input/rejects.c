#include "worker/input/rejects.h"

#include "core/base/units.h"

/* Every worker meets skipped records, and none should read terabytes, or download or decode much, to number
 * one. */
static uint64_t farthest_numbered_skip(const skm_rejects *self) {
    if (self->frame.offset != 0) {
        return 16 * SKM_MIB;
    }
    return self->part != NULL && self->part->rest.file->storage->waits ? SKM_MIB : SKM_GIB;
}

uint64_t skm_count_lines(skm_bytes text) {
    uint64_t lines = 0;
    for (size_t at = 0; at < text.size;) {
        /* A one-byte sum lets the compiler use whole vectors. */
        uint8_t some = 0;
        for (size_t end = skm_min(at + 224, text.size); at < end; at++) {
            some += text.data[at] == '\n';
        }
        lines += some;
    }
    return lines;
}

skm_position skm_rejects_enter_piece(skm_rejects *rejects, skm_bytes piece) {
    skm_position *position = &rejects->feeding;
    if (rejects->part != NULL) {
        position->offset = rejects->part->rest.position - piece.size;
        return (skm_position){rejects->part->rest.position, position->lines};
    }
    return (skm_position){0, position->lines +
                                 (position->lines != SKM_LINE_UNKNOWN ? skm_count_lines(piece) : 0)};
}

skm_position skm_position_of_line(const skm_rejects *rejects, uint64_t line) {
    return (skm_position){rejects->part == NULL ? 0 : rejects->part->start, line};
}

static skm_status count_lines_before(skm_rejects *self, uint64_t offset, skm_error *error) {
    if (self->counted.file_id != self->file_id || self->counted.offset > offset) {
        self->counted.file_id = self->file_id;
        self->counted.offset = 0;
        self->counted.lines = 0;
    }
    if (self->frame.offset != 0) {
        uint64_t lines = 0;
        SKM_TRY(self->frame.count_lines(self->frame.context, self->counted.offset, &lines, error));
        self->counted.offset = offset;
        self->counted.lines += lines;
    }
    uint8_t block[SKM_INPUT_BLOCK / 2];
    while (self->counted.offset < offset) {
        skm_file_range before = {
            .file = self->part->rest.file, .position = self->counted.offset, .end = offset};
        size_t size = 0;
        SKM_TRY(skm_file_range_read(&before, block, sizeof block, &size, error));
        self->counted.lines += skm_count_lines((skm_bytes){block, size});
        self->counted.offset += size;
        SKM_TRY(skm_keep_alive(self->keepalive, error));
    }
    return SKM_OK;
}

static skm_status locate(skm_rejects *self, skm_position position, skm_error *fault, skm_error *error) {
    unsigned long long number = position.lines + 1;
    if (self->frame.offset != 0) {
        position.offset = self->frame.offset;
        number++;
    }
    if (position.lines == SKM_LINE_UNKNOWN) {
        skm_error_prefix(fault, "%s", self->name);
    } else if (self->skip && position.offset > farthest_numbered_skip(self)) {
        skm_error_prefix(fault, "%s: line %llu after byte %llu", self->name, number,
                         (unsigned long long)position.offset);
    } else {
        skm_status status = count_lines_before(self, position.offset, error);
        if (status != SKM_OK) {
            skm_error_prefix(error, "%s", self->name);
            return status;
        }
        skm_error_prefix(fault, "%s: %s %llu", self->name, self->unit != NULL ? self->unit : "line",
                         number + self->counted.lines);
    }
    return SKM_OK;
}

skm_status skm_reject(skm_rejects *rejects, skm_position position, const skm_error *cause, skm_error *error) {
    skm_skipped *skipped = rejects->skipped;
    if (!rejects->skip) {
        skm_error fault = *cause;
        SKM_TRY(locate(rejects, position, &fault, error));
        return skm_fail(error, fault.status, "%s (--on-error skip passes over it)", fault.message);
    }
    if (skipped != NULL && skipped->count++ == 0) {
        skipped->first = *cause;
        return locate(rejects, position, &skipped->first, error);
    }
    return SKM_OK;
}

void skm_report_skipped(const skm_notices *notices, uint64_t count, const char *first) {
    if (count != 0) {
        skm_notice(notices, "skipped %s %s: %s", skm_count_text(count).text,
                   count == 1 ? "bad record or over-long key" : "bad records or over-long keys, the first",
                   first);
    }
}
