/* Opens a split in its storage, and has its format read it. */
#include <stdlib.h>
#include <xxhash.h>

#include "worker/input/copies/copier.h"
#include "worker/input/formats/table.h"
#include "worker/input/frames/lines.h"
#include "worker/input/input.h"
#include "worker/input/lines.h"
#include "worker/input/storage/table.h"

enum { STACK_BYTES = 96 * 1024 };

/* The splitter counts no lines of plain text. But a key this long cannot lie within one piece, even after
 * NFKC, so it is on the line where the piece that reveals it starts. */
#define LEAST_LOCATED_KEY (16 * SKM_INPUT_BLOCK)

struct skm_input_reader {
    skm_reading reading;
    skm_storage_sessions sessions;
    skm_unpacked *unpacked;
    skm_copier copier;
    const skm_format_row *last_format;
};

static skm_status beat(void *context, skm_error *error) {
    return skm_reading_advance(context, 0, error);
}

static skm_status reject_key(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    skm_reading *self = context;
    if (self->documents.batcher != NULL && !self->rejects.skip) {
        SKM_TRY(skm_document_batcher_flush(self->documents.batcher, error));
    }
    skm_position position =
        line == SKM_LINE_UNKNOWN ? self->rejects.feeding : skm_position_of_line(&self->rejects, line);
    return skm_reject(&self->rejects, position, cause, error);
}

uint64_t skm_input_reader_memory(const Skm__ReadOptions *options) {
    skm_splitter_options splitting;
    if (skm_read_options_check(options, &splitting, NULL) != SKM_OK) {
        return 0;
    }
    return sizeof(skm_input_reader) + STACK_BYTES + skm_splitter_memory(&splitting) +
           (skm_read_options_weigh_documents(options) ? skm_document_weigher_memory() : 0) +
           (skm_splitter_keys(&splitting).per_document ? skm_repeat_filter_memory(splitting.max_key) : 0) +
           skm_formats_memory(options) + skm_storage_memory_for(options).thread;
}

static skm_status make_stages(skm_reading *self, skm_splitter_options splitting, skm_key_sink sink,
                              skm_error *error) {
    skm_document_sink *documents = &self->documents;
    self->keys = skm_splitter_keys(&splitting);
    *documents = (skm_document_sink){.marks_ends = self->keys.document != SKM_DOCUMENTS_NONE,
                                     .ids = self->hooks.ids,
                                     .rejects = &self->rejects,
                                     .max_key = splitting.max_key};
    splitting.phrases = self->hooks.phrases;
    splitting.reject = reject_key;
    splitting.reject_context = self;
    for (unsigned byte = 0; byte < SKM_LENGTH(self->key_separators); byte++) {
        self->key_separators[byte] = skm_splitter_divides_after(&splitting, (uint8_t)byte);
    }
    if (self->hooks.documents != SKM_DOCUMENTS_NONE) {
        SKM_TRY(skm_document_batcher_new(sink, &documents->batcher, error));
        sink = skm_document_batcher_sink(documents->batcher);
    }
    if (skm_read_options_weigh_documents(self->options)) {
        SKM_TRY(
            skm_document_weigher_new((skm_weights)self->options->weights, sink, &documents->weigher, error));
        sink = skm_document_weigher_sink(documents->weigher);
    }
    if (self->keys.per_document) {
        skm_repeat_filter_options filtering = {sink, splitting.max_key, self->hooks.tmp,
                                               self->rejects.keepalive};
        SKM_TRY(skm_repeat_filter_new(&filtering, &documents->repeats, error));
        sink = skm_repeat_filter_sink(documents->repeats);
    }
    return skm_splitter_new(&splitting, sink, &documents->bom_filter.splitter, error);
}

skm_status skm_input_reader_new(const Skm__ReadOptions *options, const skm_input_hooks *hooks,
                                skm_input_reader **out, skm_error *error) {
    skm_splitter_options splitting;
    SKM_TRY(skm_read_options_check(options, &splitting, error));
    skm_input_reader *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    skm_keepalive keepalive = {beat, &self->reading};
    self->reading = (skm_reading){.options = options,
                                  .hooks = *hooks,
                                  .rejects = {.skip = options->skip_errors, .keepalive = keepalive}};
    self->sessions = skm_storage_sessions_of(hooks->root, keepalive);
    self->copier.reading = &self->reading;
    skm_status status = make_stages(&self->reading, splitting, skm_copier_sink(&self->copier), error);
    if (status != SKM_OK) {
        skm_input_reader_destroy(&self);
    }
    *out = self;
    return status;
}

void skm_input_reader_destroy(skm_input_reader **reader) {
    skm_input_reader *self = *reader;
    if (self != NULL) {
        skm_splitter_destroy(&self->reading.documents.bom_filter.splitter);
        skm_document_batcher_destroy(&self->reading.documents.batcher);
        skm_document_weigher_destroy(&self->reading.documents.weigher);
        skm_repeat_filter_destroy(&self->reading.documents.repeats);
        skm_reading_keep(&self->reading, NULL, NULL);
        skm_copier_release(&self->copier);
        skm_unpacked_destroy(&self->unpacked);
        skm_storage_sessions_release(&self->sessions);
        free(self);
        *reader = NULL;
    }
}

static skm_unpack_options unpacking_for(const skm_reading *self, uint64_t promised_bytes) {
    uint64_t limit = self->hooks.decoder_limit;
    return (skm_unpack_options){
        .read = self->options,
        .name = self->rejects.name,
        .memory_limit = limit == 0 ? UINT64_MAX : skm_max(limit, promised_bytes),
        .keepalive = self->rejects.keepalive,
        .takes_bytes = skm_format_takes_bytes,
    };
}

static skm_status read_whole(skm_input_reader *self, const Skm__InputFile *file, skm_file_range stored,
                             skm_error *error) {
    skm_reading *reading = &self->reading;
    skm_unpack_options options = unpacking_for(reading, file->decoder_bytes);
    /* Told of a large file, the unpacking would read it on another thread. */
    options.stored_size = stored.file->storage->waits ? 0 : file->size;
    skm_status status = skm_unpack(skm_file_range_source(&stored), &options, &self->unpacked, error);
    if (skm_reading_named(reading, status, error) == SKM_OK) {
        const skm_format_row *format = skm_format_row_of(file->format);
        if (skm_unpacked_is_plain(self->unpacked) && !format->is_archive && !stored.file->storage->waits) {
            skm_copier_abandon(&self->copier);
        }
        reading->unpacking_bytes = skm_unpacked_memory(self->unpacked, options.stored_size);
        status = format->is_archive && skm_unpacked_is_plain(self->unpacked) && !file->sequential
                     ? format->read_split(reading, (skm_file_range){.file = stored.file, .end = stored.end},
                                          0, stored.end, error)
                     : format->read_stream(reading, skm_unpacked_source(self->unpacked), error);
    }
    skm_unpacked_close(self->unpacked);
    return status;
}

static skm_status read_frames(skm_reading *reading, const Skm__InputFile *file, const skm_open_file *opened,
                              uint64_t begin, uint64_t end, skm_error *error) {
    skm_framed_file framed = {.opened = opened,
                              .size = file->size,
                              .reach = SKM_FRAME_REACH,
                              .keepalive = reading->rejects.keepalive};
    uint64_t memory = unpacking_for(reading, file->decoder_bytes).memory_limit;
    skm_frame_lines *lines = NULL;
    skm_status status = skm_frame_lines_new(&framed, begin, end, memory, &lines, error);
    if (skm_reading_named(reading, status, error) == SKM_OK) {
        reading->rejects.frame = skm_frame_lines_place(lines);
        status = skm_format_row_of(file->format)->read_stream(reading, skm_frame_lines_source(lines), error);
        reading->rejects.frame = (skm_frame_place){0};
    }
    skm_frame_lines_destroy(&lines);
    SKM_TRY(status);
    return skm_reading_advance(reading, reading->unreported, error);
}

static skm_status read_split(skm_input_reader *self, const Skm__InputFile *file, const skm_open_file *opened,
                             uint64_t begin, uint64_t end, skm_error *error) {
    skm_reading *reading = &self->reading;
    const skm_format_row *format = skm_format_row_of(file->format);
    skm_file_range stored = {.file = opened, .end = file->size};
    if (!file->divisible) {
        stored.until = reading->hooks.likely_bytes;
        return read_whole(self, file, stored, error);
    }
    if ((file->format & SKM_FRAMES_MARK) == 0) {
        return format->read_split(reading, stored, begin, end, error);
    }
    if (format != &skm_text_format || skm_reading_unit(reading) <= SKM_DOCUMENTS_LINE) {
        return read_frames(reading, file, opened, begin, end, error);
    }
    /* Paragraphs and whole files cross any cut, so the first split takes them all. */
    return begin == 0 ? read_whole(self, file, stored, error)
                      : skm_reading_advance(reading, reading->unreported, error);
}

static skm_status read_open_file(skm_input_reader *self, const skm_open_file *opened,
                                 const Skm__InputFile *file, uint64_t begin, uint64_t end, skm_error *error) {
    skm_reading *reading = &self->reading;
    SKM_TRY(skm_reading_named(reading, skm_storage_verify(opened, file, error), error));
    if (reading->hooks.copies != NULL && (file->decoder_bytes != 0 || opened->storage->waits)) {
        bool replayed = false;
        SKM_TRY(skm_copier_begin(&self->copier, file->path, begin, end, &replayed, error));
        if (replayed) {
            return SKM_OK;
        }
    }
    skm_status status = read_split(self, file, opened, begin, end, error);
    /* A file that changed under the read often looks damaged too, and the change is the cause to report. */
    if (status == SKM_OK || status == SKM_ERROR_DATA || status == SKM_ERROR_LIMIT) {
        SKM_TRY(skm_reading_named(reading, skm_storage_verify(opened, file, error), error));
    }
    return status;
}

static void begin_read(skm_reading *self, const char *name, uint64_t stored_bytes, skm_skipped *skipped) {
    skm_document_sink_reset(&self->documents, name);
    self->unreported = stored_bytes;
    self->unpacking_bytes = 0;
    self->included_whole = false;
    self->rejects.name = name;
    self->rejects.skipped = skipped;
    self->rejects.feeding =
        (skm_position){0, self->options->max_key >= LEAST_LOCATED_KEY ? 0 : SKM_LINE_UNKNOWN};
}

/* With --node-local, a worker that does not know the options may have listed the file. */
static bool was_listed_without_options(const Skm__ReadOptions *options, const Skm__InputFile *file) {
    bool json = file->format == SKM_FORMAT_JSON_LINES || file->format == SKM_FORMAT_JSON_DOCUMENT;
    return file->size != 0 &&
           (json ? !skm_read_options_allow_json(options)
                 : file->format == SKM_FORMAT_TEXT && !skm_read_options_allow_text(options));
}

skm_status skm_input_read(skm_input_reader *reader, const Skm__InputFile *file, uint64_t begin, uint64_t end,
                          skm_skipped *skipped, skm_error *error) {
    skm_reading *reading = &reader->reading;
    uint64_t last = skm_min(end, file->size);
    begin_read(reading, file->name[0] != '\0' ? file->name : file->path,
               file->divisible ? last - skm_min(begin, last) : file->size, skipped);
    reading->included_whole = file->included_whole;
    reading->rejects.file_id =
        XXH3_64bits_withSeed(file->path, strlen(file->path), file->head_hash ^ (uint64_t)file->modified_ns);
    const skm_format_row *format = skm_format_row_of(file->format);
    if (format == NULL || (file->divisible && format->read_split == NULL)) {
        return skm_fail(error, SKM_ERROR_VERSION, "%s: its format is from a later release",
                        reading->rejects.name);
    }
    if (was_listed_without_options(reading->options, file)) {
        return skm_fail(error, SKM_ERROR_VERSION,
                        "%s: listed by a worker of an earlier release, which lacks some of the input options",
                        reading->rejects.name);
    }
    if (format != reader->last_format) {
        skm_reading_keep(reading, NULL, NULL); /* it may count as the decoder's memory */
        reader->last_format = format;
    }
    skm_storage_session *session = skm_storage_session_for(&reader->sessions, file->path);
    skm_open_file opened;
    SKM_TRY(skm_reading_named(reading, session->storage->open(session, file, &opened, error), error));
    skm_status status = read_open_file(reader, &opened, file, begin, end, error);
    status = skm_copier_end(&reader->copier, status, error);
    session->storage->close(&opened);
    return status;
}

uint64_t skm_input_text_bytes(const skm_input_reader *reader) {
    return reader->reading.documents.text_bytes;
}

skm_status skm_input_read_stream(skm_input_reader *reader, int fd, const char *name,
                                 const skm_notices *notices, skm_skipped *skipped, skm_error *error) {
    skm_reading *reading = &reader->reading;
    begin_read(reading, name, UINT64_MAX, skipped);
    skm_pipe pipe = {.fd = fd};
    skm_file_notices file_notices = {.to = notices};
    skm_unpack_options options = unpacking_for(reading, 0);
    options.live = true;
    options.file_notices = &file_notices;
    reading->pipe = &pipe;
    skm_status status =
        skm_format_read_unlisted(reading, skm_pipe_source(&pipe), &options, &reader->unpacked, error);
    if (status == SKM_ERROR_CANCELLED && reading->documents.repeats != NULL) {
        skm_status ended = skm_repeat_filter_end_document(reading->documents.repeats, error);
        status = ended != SKM_OK ? ended : status;
    }
    reading->pipe = NULL;
    skm_unpacked_close(reader->unpacked);
    return status;
}

skm_status skm_input_read_lines(skm_input_reader *reader, const char *name, const skm_log_lines *lines,
                                skm_file_notices *file_notices, skm_skipped *skipped, skm_error *error) {
    begin_read(&reader->reading, name, lines->text.size, skipped);
    return skm_reading_lines(&reader->reading, lines, file_notices, error);
}
