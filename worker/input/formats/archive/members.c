#include "worker/input/formats/archive/members.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/units.h"
#include "worker/input/formats/archive/preview.h"
#include "worker/input/formats/table.h"
#include "worker/input/list/describe.h"
#include "worker/input/list/folder_mix.h"
#include "worker/input/list/selection.h"
#include "worker/input/sniff/name.h"

typedef struct members {
    skm_reading *reading;
    skm_archive *archive;
    skm_unpacked *unpacked;
    /* As the reading had them for the archive itself. */
    const char *name;
    skm_position start;
    uint64_t unpacking_bytes;
    bool included_whole;
    /* Steps through the stored bytes wait for the member's format, which reports them after their keys. */
    uint64_t progress_left;
    uint64_t unreported;
    bool in_member;
    bool is_empty;
    skm_preview text;
    char label[2 * PATH_MAX]; /* of the member in hand, or the last */
} members;

static skm_status advance(void *context, uint64_t stored, skm_error *error) {
    members *self = context;
    stored = skm_min(stored, self->progress_left);
    self->progress_left -= stored;
    self->unreported += stored;
    uint64_t now = self->in_member ? 0 : self->unreported;
    self->unreported -= now;
    return skm_reading_advance(self->reading, now, error);
}

static skm_status pull_text(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    members *self = context;
    SKM_TRY(skm_pull(skm_preview_whole(&self->text), to, capacity, pulled, error));
    pulled->stored = self->unreported;
    self->unreported = 0;
    return SKM_OK;
}

static void remark(members *self, skm_remark_kind kind, const char *about, const char *text) {
    skm_error line;
    skm_error_set(&line, SKM_ERROR_DATA, "%s: %s", about, text);
    skm_reading_remark(self->reading, kind, line.message);
}

static void say(void *context, const char *line) {
    members *self = context;
    remark(self, SKM_REMARK_MEMBER_NOTICE, self->name, line);
}

static skm_status check_entry(members *self, const skm_member *member, skm_error *error) {
    switch (member->kind) {
    case SKM_MEMBER_LINK:
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a link, which is not followed");
    case SKM_MEMBER_SPECIAL:
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a pipe or device");
    case SKM_MEMBER_ENCRYPTED:
        return skm_fail(error, SKM_ERROR_DATA, "it is encrypted; unpack the archive with its password first");
    default:
        break;
    }
    if (member->window_bytes > skm_reading_spare_memory(self->reading)) {
        return skm_fail(error, SKM_ERROR_MEMORY,
                        "its compression may need %s in one thread, which does not fit; raise --memory",
                        skm_size_text(member->window_bytes).text);
    }
    self->reading->unpacking_bytes += member->window_bytes;
    return SKM_OK;
}

/* SKM_ERROR_UNSUPPORTED means that it is passed over. Errors name nothing. */
static skm_status judge(members *self, const skm_member *member, skm_format *format, skm_error *error) {
    skm_reading *reading = self->reading;
    SKM_TRY(check_entry(self, member, error));
    skm_notices notices = {say, self};
    skm_file_notices file_notices = {.to = &notices};
    skm_unpack_options options = {.read = reading->options,
                                  .name = member->name,
                                  .memory_limit = skm_reading_spare_memory(reading),
                                  .keepalive = reading->rejects.keepalive,
                                  .takes_bytes = skm_format_takes_bytes,
                                  .file_notices = &file_notices};
    SKM_TRY(skm_unpack_named(skm_archive_member_source(self->archive), &options, &self->unpacked, error));
    reading->unpacking_bytes += skm_unpacked_memory(self->unpacked, 0);
    self->text = skm_preview_of(skm_unpacked_source(self->unpacked), reading->hooks.tmp);
    skm_source look = skm_preview_look(&self->text);
    skm_bytes head = skm_unpacked_head(self->unpacked);
    self->is_empty = head.size == 0;
    SKM_TRY(skm_format_recognise(&options, head, &look, format, error));
    if (*format == SKM_FORMAT_PARQUET) {
        return skm_refuse_parquet_summary(member->name, error);
    }
    if (skm_format_row_of(*format)->is_archive && reading->archive_depth == SKM_ARCHIVE_DEPTH_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "archives within archives are read only %d deep",
                        SKM_ARCHIVE_DEPTH_MAX);
    }
    return SKM_OK;
}

/* None of its keys has been counted, so --on-error skip need not drop the other members with it. */
static skm_status settle(members *self, const skm_error *fault, skm_error *error) {
    bool skipped = fault->status == SKM_ERROR_DATA && self->reading->options->skip_errors;
    if (skm_archive_failed(self->archive)) {
        return SKM_OK; /* that is the cause, and passing the member reports it */
    }
    if (fault->status == SKM_ERROR_UNSUPPORTED || skipped) {
        remark(self, SKM_REMARK_MEMBER_PASSED_OVER, self->label, fault->message);
        return SKM_OK;
    }
    if (error != NULL) {
        *error = *fault;
    }
    return skm_reading_named(self->reading, fault->status, error);
}

/* An archive or a crawl has yet to show that it holds any text. */
static void remark_on_content(members *self, const char *name, skm_format format) {
    if (skm_format_row_of(format)->is_archive || self->is_empty) {
        return;
    }
    if (format != SKM_FORMAT_WARC) {
        skm_reading_remark(self->reading, SKM_REMARK_READ, NULL);
    }
    if (format != SKM_FORMAT_TEXT) {
        skm_reading_remark(self->reading, SKM_REMARK_SHARD_MEMBER, NULL);
    } else if (skm_may_lie_beside_shards(name)) {
        skm_reading_remark(self->reading, SKM_REMARK_TEXT_MEMBER, self->label);
    }
}

static skm_status read_selected(members *self, const skm_member *member, skm_error *error) {
    skm_reading *reading = self->reading;
    skm_format format = SKM_FORMAT_TEXT;
    skm_error fault;
    fault.status = judge(self, member, &format, &fault);
    if (fault.status != SKM_OK) {
        return settle(self, &fault, error);
    }
    const skm_format_row *row = skm_format_row_of(format);
    if (!row->is_archive && !reading->included_whole && reading->options->n_includes != 0) {
        return SKM_OK; /* only its name was that of an archive */
    }
    remark_on_content(self, member->name, format);
    skm_document_sink_reset(&reading->documents, self->label);
    reading->rejects.feeding = self->start;
    return row->read_stream(reading, (skm_source){pull_text, self}, error);
}

static skm_status read_member(members *self, const skm_member *member, skm_error *error) {
    skm_reading *reading = self->reading;
    skm_selection selection = skm_select_member(reading->options, member->name, self->included_whole);
    if (selection == SKM_EXCLUDED) {
        skm_reading_remark(reading, SKM_REMARK_MEMBER_NOT_SELECTED, self->name);
        return SKM_OK;
    }
    reading->included_whole = selection == SKM_INCLUDED_WHOLE;
    reading->unpacking_bytes =
        self->unpacking_bytes + sizeof *self + SKM_PREVIEW_MEMORY + skm_archive_memory(self->archive);
    self->in_member = true;
    skm_status status = read_selected(self, member, error);
    self->in_member = false;
    skm_spool_clear(&self->text.seen);
    skm_unpacked_close(self->unpacked);
    return status;
}

static skm_status next_member(members *self, skm_member *member, skm_error *error) {
    skm_reading *reading = self->reading;
    reading->rejects.name = self->name;
    skm_status status = skm_archive_next(self->archive, member, error);
    if (status != SKM_OK && self->label[0] != '\0') {
        skm_error_prefix(error, "after %s",
                         self->label + skm_min(strlen(self->name) + 2, strlen(self->label)));
    }
    SKM_TRY(skm_reading_named(reading, status, error));
    snprintf(self->label, sizeof self->label, "%s: %s", self->name, member->name);
    reading->rejects.name = self->label;
    return SKM_OK;
}

static skm_status read_members(members *self, const skm_members_options *options, skm_error *error) {
    skm_reading *reading = self->reading;
    skm_archive_options opening = {.kind = options->kind,
                                   .file = options->file,
                                   .stream = options->stream,
                                   .memory_limit = skm_reading_spare_memory(reading),
                                   .advance = advance,
                                   .context = self};
    SKM_TRY(skm_reading_named(reading, skm_archive_open(&opening, &self->archive, error), error));
    for (;;) {
        skm_member member;
        SKM_TRY(next_member(self, &member, error));
        if (member.kind == SKM_MEMBER_NONE || member.position >= options->end) {
            return advance(self, 0, error);
        }
        if (member.position >= options->begin && member.kind != SKM_MEMBER_FOLDER) {
            SKM_TRY(read_member(self, &member, error));
        }
        SKM_TRY(skm_reading_named(reading, skm_archive_skip(self->archive, error), error));
    }
}

skm_status skm_members_read(skm_reading *reading, const skm_members_options *options, skm_error *error) {
    members *self = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    *self = (members){.reading = reading,
                      .name = reading->rejects.name,
                      .start = reading->rejects.feeding,
                      .unpacking_bytes = reading->unpacking_bytes,
                      .included_whole = reading->included_whole,
                      .progress_left = options->most_progress,
                      .text = skm_preview_of(options->stream, reading->hooks.tmp)};
    reading->archive_depth++;
    skm_status status = read_members(self, options, error);
    reading->archive_depth--;
    reading->rejects.name = self->name;
    skm_document_sink_reset(&reading->documents, self->name);
    skm_unpacked_destroy(&self->unpacked);
    skm_archive_destroy(&self->archive);
    free(self);
    return status;
}
