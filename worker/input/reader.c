/* Moves a file's text into the splitter, and reports each step. */
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "core/text/ascii.h"
#include "worker/input/codecs/unpack.h"
#include "worker/input/formats/json/records.h"
#include "worker/input/input.h"
#include "worker/input/sniff/encoding.h"
#include "worker/input/sniff/format.h"
#include "worker/input/storage/file.h"

/* An n-gram's last words are nearly always close by. */
enum { FIRST_LOOKAHEAD = 1024, STACK_BYTES = 96 * 1024 };

/* The splitter counts no lines of plain text. But a key this long cannot lie within one piece, even after
 * NFKC, so it is on the line where the piece that reveals it starts. */
#define LEAST_LOCATED_KEY (16 * SKM_INPUT_BLOCK)

struct skm_input_reader {
    const Skm__ReadOptions *options;
    skm_input_hooks hooks;
    skm_bom_filter bom_filter;
    skm_rejects rejects;
    skm_json_records records;
    skm_unpacked *unpacked;
    skm_pipe *pipe; /* the stream in hand, if it is one */
    bool text_separators[256];
};

static skm_status advance(skm_input_reader *self, uint64_t stored, skm_error *error) {
    if (self->hooks.advance == NULL || self->hooks.advance(self->hooks.context, stored)) {
        return SKM_OK;
    }
    if (self->pipe != NULL) {
        /* A pipe cannot be read again, so the stages run on until they have given all that they hold. */
        self->pipe->stopped = true;
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_CANCELLED, "cancelled");
}

static skm_status beat(void *context, skm_error *error) {
    return advance(context, 0, error);
}

static skm_status reject_key(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    skm_input_reader *self = context;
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
           (skm_read_options_allow_json(options) ? skm_json_records_memory() : 0);
}

skm_status skm_input_reader_new(const Skm__ReadOptions *options, const skm_input_hooks *hooks,
                                skm_input_reader **out, skm_error *error) {
    skm_splitter_options splitting;
    SKM_TRY(skm_read_options_check(options, &splitting, error));
    skm_input_reader *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->options = options;
    self->hooks = *hooks;
    self->rejects = (skm_rejects){.skip = options->skip_errors, .keepalive = {beat, self}};
    self->records = (skm_json_records){
        .options = options, .bom_filter = &self->bom_filter, .rejects = &self->rejects, .tmp = hooks->tmp};
    splitting.reject = reject_key;
    splitting.reject_context = self;
    for (unsigned byte = 0; byte < SKM_LENGTH(self->text_separators); byte++) {
        self->text_separators[byte] = skm_splitter_divides_after(&splitting, (uint8_t)byte);
    }
    skm_status status = skm_splitter_new(&splitting, hooks->sink, &self->bom_filter.splitter, error);
    if (status != SKM_OK) {
        skm_input_reader_destroy(&self);
    }
    *out = self;
    return status;
}

void skm_input_reader_destroy(skm_input_reader **reader) {
    if (*reader != NULL) {
        skm_splitter_destroy(&(*reader)->bom_filter.splitter);
        skm_json_records_release(&(*reader)->records);
        skm_unpacked_destroy(&(*reader)->unpacked);
        free(*reader);
        *reader = NULL;
    }
}

static skm_status named(const skm_input_reader *self, skm_status status, skm_error *error) {
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", self->rejects.name);
    }
    return status;
}

static skm_status feed_piece(skm_input_reader *self, skm_bytes piece, skm_error *error) {
    const skm_part *part = self->rejects.part;
    skm_position *position = &self->rejects.feeding;
    uint64_t lines = part == NULL && position->lines != SKM_LINE_UNKNOWN ? skm_count_lines(piece) : 0;
    position->offset = part == NULL ? 0 : part->rest.position - piece.size;
    if (part != NULL && position->offset == part->start && part->separator_before != 0) {
        self->bom_filter.mid_line = !skm_is_line_end(part->separator_before);
    }
    SKM_TRY(skm_bom_filter_feed(&self->bom_filter, piece.size, error));
    position->offset += part == NULL ? 0 : piece.size;
    position->lines += lines;
    return SKM_OK;
}

static skm_status feed_once(skm_input_reader *self, skm_source source, size_t most, skm_pulled *pulled,
                            skm_error *error) {
    size_t capacity = 0;
    uint8_t *space = skm_bom_filter_space(&self->bom_filter, &capacity);
    SKM_TRY(named(self, skm_pull(source, space, skm_min(capacity, most), pulled, error), error));
    return feed_piece(self, (skm_bytes){space, pulled->size}, error);
}

static skm_status complete_ngrams(skm_input_reader *self, skm_file_range *rest, skm_error *error) {
    SKM_TRY(skm_splitter_end_part(self->bom_filter.splitter, error));
    size_t step = FIRST_LOOKAHEAD;
    while (rest->position < rest->end && skm_splitter_wants_more(self->bom_filter.splitter)) {
        skm_pulled pulled;
        SKM_TRY(feed_once(self, skm_file_range_source(rest), step, &pulled, error));
        SKM_TRY(advance(self, 0, error));
        step = skm_min(2 * step, SKM_INPUT_BLOCK);
    }
    return SKM_OK;
}

/* `rest` is what follows the source in its file, once the source has ended; it may be NULL. */
static skm_status read_text(skm_input_reader *self, skm_source source, skm_file_range *rest,
                            skm_error *error) {
    for (;;) {
        skm_pulled pulled;
        SKM_TRY(feed_once(self, source, SKM_INPUT_BLOCK, &pulled, error));
        if (pulled.ended) {
            if (rest != NULL && rest->position < rest->end) {
                SKM_TRY(complete_ngrams(self, rest, error));
            }
            SKM_TRY(skm_bom_filter_finish(&self->bom_filter, error));
            return advance(self, pulled.stored, error);
        }
        SKM_TRY(advance(self, pulled.stored, error));
    }
}

static skm_status read_records(skm_input_reader *self, skm_format format, skm_source source,
                               skm_error *error) {
    skm_json_records *records = &self->records;
    SKM_TRY(skm_json_records_begin(records, format, error));
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(named(self, skm_pull(source, records->block, SKM_INPUT_BLOCK, &pulled, error), error));
        SKM_TRY(skm_json_records_feed(records, &pulled, error));
        SKM_TRY(advance(self, pulled.stored, error));
    }
    return skm_bom_filter_finish(&self->bom_filter, error);
}

static skm_status read_as(skm_input_reader *self, skm_format format, skm_source source, skm_file_range *rest,
                          skm_error *error) {
    return format == SKM_FORMAT_TEXT ? read_text(self, source, rest, error)
                                     : read_records(self, format, source, error);
}

static skm_status read_range(skm_input_reader *self, skm_format format, skm_file_range text, uint64_t begin,
                             uint64_t end, skm_error *error) {
    static const bool record_separators[256] = {['\n'] = true};
    skm_part part =
        skm_part_of(text, begin, end, format == SKM_FORMAT_TEXT ? self->text_separators : record_separators);
    self->rejects.part = &part;
    skm_status status = read_as(self, format, skm_part_source(&part), &part.rest, error);
    self->rejects.part = NULL;
    return status;
}

static skm_unpack_options unpacking_for(const skm_input_reader *self, uint64_t promised_bytes) {
    uint64_t limit = self->hooks.decoder_limit;
    return (skm_unpack_options){
        .read = self->options,
        .name = self->rejects.name,
        .memory_limit = limit == 0 ? UINT64_MAX : skm_max(limit, promised_bytes),
        .keepalive = self->rejects.keepalive,
    };
}

static skm_status read_whole(skm_input_reader *self, const Skm__InputFile *file, skm_file_range stored,
                             skm_error *error) {
    skm_unpack_options options = unpacking_for(self, file->decoder_bytes);
    options.stored_size = file->size;
    skm_status status =
        named(self, skm_unpack(skm_file_range_source(&stored), &options, &self->unpacked, error), error);
    if (status == SKM_OK) {
        status = read_as(self, (skm_format)file->format, skm_unpacked_source(self->unpacked), NULL, error);
    }
    skm_unpacked_close(self->unpacked);
    return status;
}

static skm_status read_open_file(skm_input_reader *self, int fd, const Skm__InputFile *file, uint64_t begin,
                                 uint64_t end, skm_error *error) {
    skm_file_start start;
    SKM_TRY(named(self, skm_input_verify(fd, file, &start, error), error));
    skm_file_range stored = {.fd = fd, .end = file->size};
    if (file->divisible) {
        size_t mark = 0;
        skm_marked_encoding((skm_bytes){start.bytes, start.size}, &mark);
        stored.position = mark;
    }
    skm_status status = file->divisible
                            ? read_range(self, (skm_format)file->format, stored, begin, end, error)
                            : read_whole(self, file, stored, error);
    /* A file that changed under the read often looks damaged too, and the change is the cause to report. */
    if (status == SKM_OK || status == SKM_ERROR_DATA || status == SKM_ERROR_LIMIT) {
        SKM_TRY(named(self, skm_input_verify(fd, file, &start, error), error));
    }
    return status;
}

static void begin_read(skm_input_reader *self, const char *name, skm_skipped *skipped) {
    skm_bom_filter_reset(&self->bom_filter);
    self->rejects.name = name;
    self->rejects.skipped = skipped;
    self->rejects.feeding =
        (skm_position){0, self->options->max_key >= LEAST_LOCATED_KEY ? 0 : SKM_LINE_UNKNOWN};
}

skm_status skm_input_read(skm_input_reader *reader, const Skm__InputFile *file, uint64_t begin, uint64_t end,
                          skm_skipped *skipped, skm_error *error) {
    begin_read(reader, file->name[0] != '\0' ? file->name : file->path, skipped);
    reader->rejects.file_id =
        XXH3_64bits_withSeed(file->path, strlen(file->path), file->head_hash ^ (uint64_t)file->modified_ns);
    if (file->format > SKM_FORMAT_JSON_DOCUMENT) {
        return named(reader, skm_fail(error, SKM_ERROR_VERSION, "its format is from a later release"), error);
    }
    int fd = -1;
    SKM_TRY(named(reader, skm_input_open(file->path, reader->hooks.root, &fd, error), error));
    skm_status status = read_open_file(reader, fd, file, begin, end, error);
    close(fd);
    return status;
}

static skm_status read_pipe(skm_input_reader *self, skm_file_notices *file_notices, skm_error *error) {
    skm_unpack_options options = unpacking_for(self, 0);
    options.live = true;
    options.file_notices = file_notices;
    skm_status status =
        named(self, skm_unpack(skm_pipe_source(self->pipe), &options, &self->unpacked, error), error);
    if (status == SKM_ERROR_UNSUPPORTED && error != NULL) {
        error->status = SKM_ERROR_DATA;
    }
    SKM_TRY(status == SKM_ERROR_UNSUPPORTED ? SKM_ERROR_DATA : status);
    skm_format format = SKM_FORMAT_TEXT;
    SKM_TRY(skm_judge_format(self->options, options.name, skm_unpacked_head(self->unpacked), NULL,
                             file_notices, &format, error));
    return read_as(self, format, skm_unpacked_source(self->unpacked), NULL, error);
}

skm_status skm_input_read_stream(skm_input_reader *reader, int fd, const char *name,
                                 const skm_notices *notices, skm_skipped *skipped, skm_error *error) {
    begin_read(reader, name, skipped);
    skm_pipe pipe = {.fd = fd};
    skm_file_notices file_notices = {.to = notices};
    reader->pipe = &pipe;
    skm_status status = read_pipe(reader, &file_notices, error);
    reader->pipe = NULL;
    skm_unpacked_close(reader->unpacked);
    return status;
}
