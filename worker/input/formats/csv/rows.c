#include "worker/input/formats/csv/rows.h"

#include "core/text/ascii.h"

enum state { FIELD_START, UNQUOTED, QUOTED, AT_QUOTE /* which may be the first of two */, AFTER_QUOTES };

void skm_row_scanner_start(skm_row_scanner *scanner, skm_format format, uint8_t delimiter,
                           skm_row_sink sink) {
    *scanner =
        (skm_row_scanner){.sink = sink, .format = format, .ends_field = {['\n'] = true, ['\r'] = true}};
    scanner->ends_field[' '] = format == SKM_FORMAT_COLUMNS;
    scanner->ends_field[format == SKM_FORMAT_CSV ? delimiter : '\t'] = true;
}

static skm_status give(skm_row_scanner *self, const uint8_t *text, size_t size, skm_error *error) {
    return size == 0 ? SKM_OK
                     : self->sink.text(self->sink.context, self->row.width, (skm_bytes){text, size}, error);
}

/* Gives the bytes up to `stop`, and moves there. */
static skm_status take_text(skm_row_scanner *self, const uint8_t *stop, skm_error *error) {
    const uint8_t *text = self->at;
    self->at = stop;
    self->field_filled |= stop > text;
    return give(self, text, (size_t)(stop - text), error);
}

static skm_status end_row(skm_row_scanner *self, skm_error *error) {
    self->row.end = self->piece_end - (uint64_t)(self->end - self->at);
    skm_status status = self->sink.end_row(self->sink.context, &self->row, error);
    self->row = (skm_row){.line = self->line};
    return status;
}

/* The byte in hand is one of `ends_field`. */
static skm_status end_field(skm_row_scanner *self, skm_error *error) {
    uint8_t byte = *self->at++;
    self->row.width += self->field_filled || self->format != SKM_FORMAT_COLUMNS;
    self->row.filled += self->field_filled;
    self->field_filled = false;
    self->state = FIELD_START;
    self->line += byte == '\n';
    return skm_is_line_end(byte) ? end_row(self, error) : SKM_OK;
}

static skm_status scan_unquoted(skm_row_scanner *self, skm_error *error) {
    const uint8_t *stop = self->at;
    while (stop < self->end && !self->ends_field[*stop]) {
        stop++;
    }
    self->state = UNQUOTED;
    SKM_TRY(take_text(self, stop, error));
    return stop < self->end ? end_field(self, error) : SKM_OK;
}

static skm_status start_field(skm_row_scanner *self, skm_error *error) {
    static const uint8_t spaces[] = "                                ";
    if (*self->at == ' ' && !self->ends_field[' ']) {
        self->spaces++;
        self->at++;
        return SKM_OK;
    }
    if (*self->at == '"' && self->format == SKM_FORMAT_CSV) {
        self->spaces = 0;
        self->state = QUOTED;
        self->at++;
        return SKM_OK;
    }
    while (self->spaces > 0) {
        size_t size = skm_min(self->spaces, sizeof spaces - 1);
        self->spaces -= size;
        SKM_TRY(give(self, spaces, size, error));
    }
    return scan_unquoted(self, error);
}

static skm_status scan_quoted(skm_row_scanner *self, skm_error *error) {
    const uint8_t *quote = memchr(self->at, '"', (size_t)(self->end - self->at));
    const uint8_t *stop = quote != NULL ? quote : self->end;
    for (const uint8_t *at = self->at; (at = memchr(at, '\n', (size_t)(stop - at))) != NULL; at++) {
        self->line++;
    }
    SKM_TRY(take_text(self, stop, error));
    if (quote != NULL) {
        self->at++;
        self->state = AT_QUOTE;
    }
    return SKM_OK;
}

static skm_status scan_after_quote(skm_row_scanner *self, skm_error *error) {
    uint8_t byte = *self->at;
    if (byte == '"' && self->state == AT_QUOTE) {
        self->state = QUOTED;
        return take_text(self, self->at + 1, error);
    }
    if (self->ends_field[byte]) {
        return end_field(self, error);
    }
    if (byte == ' ') {
        self->state = AFTER_QUOTES;
        self->at++;
        return SKM_OK;
    }
    self->row.fault =
        "text follows a closing quote: a quote was left unclosed, or one within quotes is not doubled";
    return scan_unquoted(self, error);
}

skm_status skm_row_scanner_feed(skm_row_scanner *scanner, skm_bytes piece, skm_error *error) {
    scanner->at = piece.data;
    scanner->end = piece.data + piece.size;
    scanner->piece_end += piece.size;
    while (scanner->at < scanner->end) {
        SKM_TRY(scanner->state == FIELD_START ? start_field(scanner, error)
                : scanner->state == UNQUOTED  ? scan_unquoted(scanner, error)
                : scanner->state == QUOTED    ? scan_quoted(scanner, error)
                                              : scan_after_quote(scanner, error));
    }
    return SKM_OK;
}

skm_status skm_row_scanner_cut_off(skm_row_scanner *scanner, skm_error *error) {
    scanner->state = scanner->state == QUOTED ? UNQUOTED : scanner->state;
    return skm_row_scanner_feed(scanner, (skm_bytes){(const uint8_t *)"\n", 1}, error);
}

skm_status skm_row_scanner_finish(skm_row_scanner *scanner, skm_error *error) {
    if (scanner->state == QUOTED) {
        scanner->row.fault = "a quote is unclosed, so the row runs to the end of the file";
    }
    return skm_row_scanner_cut_off(scanner, error);
}
