#include "worker/input/formats/text_documents.h"

#include "core/text/ascii.h"

enum { BLOCK = SKM_INPUT_BLOCK / 4 };

typedef struct boundaries {
    skm_document_unit unit;
    bool open; /* a document has begun */
    bool line_has_text;
    uint8_t previous;
} boundaries;

static bool ends_document(boundaries *at, uint8_t byte) {
    bool ends_crlf = byte == '\n' && at->previous == '\r';
    at->previous = byte;
    if (ends_crlf) {
        return false;
    }
    bool lines = at->unit == SKM_DOCUMENTS_LINE;
    if (!skm_is_line_end(byte)) {
        at->line_has_text |= !skm_is_separator(byte);
        at->open |= lines || at->line_has_text;
        return false;
    }
    bool ends = lines || (at->unit == SKM_DOCUMENTS_PARAGRAPH && at->open && !at->line_has_text);
    at->open &= !ends;
    at->line_has_text = false;
    return ends;
}

/* Line ends pass on as they are, so that lines keep their numbers. */
static skm_status take_piece(skm_reading *self, boundaries *at, skm_bytes piece, skm_error *error) {
    skm_position after = skm_rejects_enter_piece(&self->rejects, piece);
    size_t from = 0;
    for (size_t i = 0; i < piece.size; i++) {
        if (ends_document(at, piece.data[i])) {
            SKM_TRY(skm_document_write(&self->documents, piece.data + from, i + 1 - from, error));
            SKM_TRY(skm_document_end(&self->documents, error));
            from = i + 1;
        } else if (!at->open && skm_is_line_end(piece.data[i])) {
            SKM_TRY(skm_document_write(&self->documents, piece.data + from, i + 1 - from, error));
            SKM_TRY(skm_document_end_gap(&self->documents, error));
            from = i + 1;
        } else if (at->line_has_text) {
            /* Nothing changes before the line ends. */
            i += skm_before_line_end(piece.data + i + 1, piece.size - i - 1);
        }
    }
    SKM_TRY(skm_document_write(&self->documents, piece.data + from, piece.size - from, error));
    SKM_TRY(skm_document_flush(&self->documents, error));
    self->rejects.feeding = after;
    return SKM_OK;
}

/* Leaves one LF for each line end. `previous` is the byte before the text, as it was read. */
static void end_lines_with_feeds(uint8_t *text, size_t size, uint8_t previous) {
    uint8_t *end = text + size;
    uint8_t *at = text;
    if (size != 0 && previous == '\r' && *at == '\n') {
        *at++ = '\r';
    }
    for (; (at = memchr(at, '\r', (size_t)(end - at))) != NULL; at++) {
        *at = at + 1 != end && at[1] == '\n' ? '\r' : '\n';
    }
}

/* Lines are often a few tokens long, so here the splitter finds their ends, many at a time. */
static skm_status read_lines(skm_reading *self, skm_source source, skm_error *error) {
    skm_document_sink *sink = &self->documents;
    uint8_t block[BLOCK];
    uint8_t previous = '\n';
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_reading_named(self, skm_pull(source, block, sizeof block, &pulled, error), error));
        const skm_bytes piece = {block, pulled.size};
        const skm_position after = skm_rejects_enter_piece(&self->rejects, piece);
        const uint8_t last = piece.size != 0 ? block[piece.size - 1] : previous;
        end_lines_with_feeds(block, piece.size, previous);
        previous = last;
        sink->text_bytes += piece.size;
        SKM_TRY(skm_document_write_lines(sink, piece, error));
        if (pulled.ended && !skm_is_line_end(last)) {
            SKM_TRY(skm_document_write_lines(sink, (skm_bytes){(const uint8_t *)"\n", 1}, error));
        }
        SKM_TRY(skm_document_flush(sink, error));
        self->rejects.feeding = after;
        SKM_TRY(skm_reading_advance(self, pulled.stored, error));
    }
    return SKM_OK;
}

static skm_status read_documents(skm_reading *reading, skm_source source, skm_error *error) {
    skm_document_sink *sink = &reading->documents;
    boundaries at = {.unit = skm_reading_unit(reading),
                     .open = skm_reading_unit(reading) == SKM_DOCUMENTS_FILE};
    uint8_t block[BLOCK];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_reading_named(reading, skm_pull(source, block, sizeof block, &pulled, error), error));
        SKM_TRY(take_piece(reading, &at, (skm_bytes){block, pulled.size}, error));
        if (pulled.ended) {
            SKM_TRY(skm_document_end_value(sink, error));
            SKM_TRY(at.open ? skm_document_end(sink, error) : skm_document_end_gap(sink, error));
            SKM_TRY(skm_document_flush(sink, error));
        }
        SKM_TRY(skm_reading_advance(reading, pulled.stored, error));
    }
    return SKM_OK;
}

skm_status skm_text_documents_read(skm_reading *reading, skm_source source, skm_error *error) {
    return skm_reading_unit(reading) == SKM_DOCUMENTS_LINE && skm_document_allow_lines(&reading->documents)
               ? read_lines(reading, source, error)
               : read_documents(reading, source, error);
}

/* Moves *offset, which is not 0, forward to an empty line after an LF, or else to `limit`. */
static skm_status find_empty_line(skm_reading *self, skm_file_range file, uint64_t limit, uint64_t *offset,
                                  skm_error *error) {
    uint8_t block[BLOCK / 4];
    while (*offset < limit) {
        skm_file_range rest = {.file = file.file, .position = *offset - 1, .end = limit};
        size_t size = 0;
        SKM_TRY(
            skm_reading_named(self, skm_file_range_read(&rest, block, sizeof block, &size, error), error));
        for (size_t i = 1; i < size; i++, ++*offset) {
            if (block[i - 1] == '\n' && skm_is_line_end(block[i])) {
                return SKM_OK;
            }
        }
        SKM_TRY(skm_reading_advance(self, 0, error));
    }
    return SKM_OK;
}

/* Moves both ends forward to where no document is open. A range that has no such place is searched no further
 * than its own end, so tiling an endless paragraph stays linear. */
static skm_status align(skm_reading *self, skm_file_range file, uint64_t *begin, uint64_t *end,
                        skm_error *error) {
    if (skm_reading_unit(self) == SKM_DOCUMENTS_FILE) {
        *end = *begin == 0 ? file.end : *begin;
    } else if (skm_reading_unit(self) == SKM_DOCUMENTS_PARAGRAPH) {
        SKM_TRY(*begin > 0 ? find_empty_line(self, file, *end, begin, error) : SKM_OK);
        SKM_TRY(*begin < *end ? find_empty_line(self, file, file.end, end, error) : SKM_OK);
    }
    return SKM_OK;
}

skm_status skm_text_documents_read_split(skm_reading *reading, skm_file_range file, uint64_t begin,
                                         uint64_t end, skm_error *error) {
    end = skm_min(end, file.end);
    SKM_TRY(align(reading, file, &begin, &end, error));
    if (begin < end || begin == 0) {
        SKM_TRY(
            skm_reading_part(reading, file, begin, end, skm_line_feed_only, skm_text_documents_read, error));
    }
    return skm_reading_advance(reading, reading->unreported, error);
}
