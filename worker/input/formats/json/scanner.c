#include "worker/input/formats/json/scanner.h"

#include <stdlib.h>

#include "worker/input/formats/json/tokens.h"

/* The first group waits for a token and passes over blanks; the second is inside one. */
typedef enum state {
    RECORD,
    VALUE,
    VALUE_OR_CLOSE,
    NAME,
    NAME_OR_CLOSE,
    COLON,
    COMMA_OR_CLOSE,
    LINE_END,

    IN_STRING,
    IN_NUMBER,
    IN_WORD,
    IN_NUL_RUN,
    IN_BAD_LINE
} state;

enum { BYTE_ORDER_MARK_START = 0xef };

typedef enum string_use { UNUSED_VALUE, TEXT_VALUE, UNUSED_NAME, WATCHED_NAME } string_use;

struct skm_json_scanner {
    skm_json_scanner_options options;
    state state;
    bool lost;

    const uint8_t *at;
    const uint8_t *end;
    uint64_t end_offset; /* of `end` in the text */
    uint64_t line_offset;
    uint64_t line;
    uint64_t record_line;

    size_t depth;
    size_t record_depth; /* 1 inside a document's array of records */
    uint8_t closers[SKM_JSON_DEPTH_MAX + 1];

    skm_string_token string;
    string_use use;
    skm_number_token number;
    const char *word_rest;
    bool word_is_mark;
    uint8_t name[SKM_FIELD_MAX + 1];
    size_t name_size; /* of the part that earlier pieces held */

    skm_selection selection;
};

uint64_t skm_json_scanner_memory(const Skm__ReadOptions *read) {
    return sizeof(skm_json_scanner) + skm_selection_memory(read);
}

void skm_json_scanner_restart(skm_json_scanner *scanner, bool document) {
    skm_json_scanner_options options = scanner->options;
    memset(scanner, 0, offsetof(skm_json_scanner, selection));
    scanner->options = options;
    scanner->options.document = document;
    skm_selection_begin_record(&scanner->selection, SKM_VALUE_NONE);
}

skm_status skm_json_scanner_new(const skm_json_scanner_options *options, skm_json_scanner **out,
                                skm_error *error) {
    skm_json_scanner *self = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->options = *options;
    skm_status status = skm_selection_init(&self->selection, options->read, options->tmp, error);
    if (status != SKM_OK) {
        skm_json_scanner_destroy(&self);
        return status;
    }
    skm_json_scanner_restart(self, options->document);
    *out = self;
    return SKM_OK;
}

void skm_json_scanner_destroy(skm_json_scanner **scanner) {
    if (*scanner != NULL) {
        skm_selection_release(&(*scanner)->selection);
        free(*scanner);
        *scanner = NULL;
    }
}

uint64_t skm_json_scanner_line(const skm_json_scanner *scanner) {
    return scanner->line;
}

const skm_selection *skm_json_scanner_selection(const skm_json_scanner *scanner) {
    return &scanner->selection;
}

bool skm_json_scanner_lost_its_way(const skm_json_scanner *scanner) {
    return scanner->lost;
}

static uint64_t offset(const skm_json_scanner *self) {
    return self->end_offset - (uint64_t)(self->end - self->at);
}

static bool ends_line(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static skm_status abandon(skm_json_scanner *self, const skm_error *cause, skm_error *error) {
    if (self->options.document) {
        self->lost = true;
        return skm_fail(error, cause->status, "line %llu: %s", (unsigned long long)self->line + 1,
                        cause->message);
    }
    /* A writer that starts again after a crash appends whole records to the NULs. */
    bool at_nul = self->at < self->end && *self->at == 0;
    self->state = at_nul && self->state == RECORD ? IN_NUL_RUN : IN_BAD_LINE;
    self->depth = 0;
    self->selection.taker_count = 0;
    return self->options.reject(self->options.context, self->line, cause, error);
}

static skm_status abandon_at_column(skm_json_scanner *self, const char *problem, skm_error *error) {
    skm_error cause;
    skm_error_set(&cause, SKM_ERROR_DATA, "malformed JSON at column %llu: %s",
                  (unsigned long long)(offset(self) - self->line_offset) + 1, problem);
    return abandon(self, &cause, error);
}

/* The byte in hand is the one to blame. */
static skm_status malformed(skm_json_scanner *self, const char *problem, skm_error *error) {
    if (*self->at == 0) {
        problem = "NUL bytes, as a crash or an unfinished copy leaves";
    } else if (ends_line(*self->at) && self->state == IN_STRING) {
        problem =
            "the line ends in mid-record: it was cut short, or a string has a line end that is not escaped";
    } else if (ends_line(*self->at) && self->state > LINE_END) {
        problem = "the line ends in mid-record: it was cut short";
    }
    return abandon_at_column(self, problem, error);
}

static skm_status end_record(skm_json_scanner *self, skm_error *error) {
    const skm_json_scanner_options *options = &self->options;
    if (skm_selection_is_good(&self->selection)) {
        return options->take(options->context, &self->selection, self->record_line, error);
    }
    skm_error cause;
    skm_selection_explain(&self->selection, &cause);
    return options->reject(options->context, self->record_line, &cause, error);
}

/* Adds to the text of the value in hand, for its takers from the `first` on. */
static skm_status keep(skm_json_scanner *self, size_t first, skm_bytes text, skm_error *error) {
    for (size_t i = first; i < self->selection.taker_count; i++) {
        SKM_TRY(skm_held_append(self->selection.takers[i], text, error));
    }
    return SKM_OK;
}

static skm_status select_value(skm_json_scanner *self, size_t depth, skm_value_kind kind, skm_error *error) {
    skm_selection *selection = &self->selection;
    skm_selection_value(selection, depth, kind);
    selection->taker_count = self->options.drop_text ? 0 : selection->taker_count;
    for (size_t i = 0; i < selection->taker_count; i++) {
        if (skm_held_size(selection->takers[i]) != 0) {
            SKM_TRY(skm_held_append(selection->takers[i], (skm_bytes){(const uint8_t *)"\n", 1}, error));
        }
    }
    return SKM_OK;
}

static skm_status end_value(skm_json_scanner *self, skm_error *error) {
    self->selection.taker_count = 0;
    self->state = self->depth > 0 ? COMMA_OR_CLOSE : self->options.document ? RECORD : LINE_END;
    return self->options.document && self->depth == self->record_depth ? end_record(self, error) : SKM_OK;
}

static skm_status open_nest(skm_json_scanner *self, uint8_t closer, skm_error *error) {
    if (self->depth - self->record_depth == SKM_JSON_DEPTH_MAX) {
        skm_error cause;
        skm_error_set(&cause, SKM_ERROR_LIMIT, "the record nests deeper than %d levels", SKM_JSON_DEPTH_MAX);
        return abandon(self, &cause, error);
    }
    self->at++;
    self->closers[self->depth++] = closer;
    self->state = closer == '}' ? NAME_OR_CLOSE : VALUE_OR_CLOSE;
    return SKM_OK;
}

static skm_status close_nest(skm_json_scanner *self, skm_error *error) {
    self->at++;
    if (self->depth == self->record_depth) {
        self->depth = self->record_depth = 0;
        self->state = RECORD;
        return SKM_OK;
    }
    size_t depth = self->depth-- - self->record_depth;
    if (depth == self->selection.deepest) {
        skm_selection_close(&self->selection, depth);
    }
    return end_value(self, error);
}

static void begin_string(skm_json_scanner *self, string_use use) {
    self->at++;
    self->state = IN_STRING;
    self->string = (skm_string_token){0};
    self->use = use;
    self->name_size = 0;
}

static void begin_word(skm_json_scanner *self, const char *word) {
    self->state = IN_WORD;
    self->word_rest = word;
    self->word_is_mark = false;
}

static skm_value_kind kind_of(uint8_t first) {
    static const uint8_t kinds[256] = {
        ['"'] = SKM_VALUE_STRING,  ['{'] = SKM_VALUE_OBJECT,  ['['] = SKM_VALUE_ARRAY,
        ['t'] = SKM_VALUE_BOOLEAN, ['f'] = SKM_VALUE_BOOLEAN, ['n'] = SKM_VALUE_NULL,
        ['N'] = SKM_VALUE_NAN,     ['I'] = SKM_VALUE_NUMBER,  ['-'] = SKM_VALUE_NUMBER,
    };
    return first >= '0' && first <= '9' ? SKM_VALUE_NUMBER : (skm_value_kind)kinds[first];
}

static skm_status begin_value(skm_json_scanner *self, skm_error *error) {
    static const char *const words[] = {
        ['t'] = "true", ['f'] = "false", ['n'] = "null", ['N'] = "NaN", ['I'] = "Infinity"};
    uint8_t first = *self->at;
    skm_value_kind kind = kind_of(first);
    if (kind == SKM_VALUE_NONE) {
        return malformed(self, self->depth == 0 ? "expected a record, starting with {" : "expected a value",
                         error);
    }
    size_t depth = self->depth - self->record_depth;
    if (depth == 0) {
        self->record_line = self->line;
        skm_selection_begin_record(&self->selection, kind);
    } else if (depth == self->selection.deepest) {
        SKM_TRY(select_value(self, depth, kind, error));
    }
    if (kind == SKM_VALUE_OBJECT || kind == SKM_VALUE_ARRAY) {
        return open_nest(self, first == '{' ? '}' : ']', error);
    }
    if (kind == SKM_VALUE_STRING) {
        begin_string(self, self->selection.taker_count != 0 ? TEXT_VALUE : UNUSED_VALUE);
    } else if (first > '9') {
        begin_word(self, words[first]);
    } else {
        self->state = IN_NUMBER;
        self->number = 0;
    }
    return SKM_OK;
}

static skm_status begin_record(skm_json_scanner *self, skm_error *error) {
    if (*self->at == BYTE_ORDER_MARK_START) {
        begin_word(self, "\xef\xbb\xbf");
        self->word_is_mark = true;
        return SKM_OK;
    }
    if (*self->at == '[' && self->options.document) {
        SKM_TRY(open_nest(self, ']', error));
        self->record_depth = 1;
        return SKM_OK;
    }
    return begin_value(self, error);
}

static skm_status begin_name(skm_json_scanner *self, skm_error *error) {
    if (*self->at != '"') {
        return malformed(self, "expected a name in double quotes", error);
    }
    begin_string(self,
                 self->depth - self->record_depth == self->selection.deepest ? WATCHED_NAME : UNUSED_NAME);
    return SKM_OK;
}

static skm_status expect(skm_json_scanner *self, uint8_t byte, state next, const char *problem,
                         skm_error *error) {
    if (*self->at != byte) {
        return malformed(self, problem, error);
    }
    self->at++;
    self->state = next;
    return SKM_OK;
}

static skm_status after_value(skm_json_scanner *self, skm_error *error) {
    uint8_t closer = self->closers[self->depth - 1];
    if (*self->at == closer) {
        return close_nest(self, error);
    }
    return closer == '}' ? expect(self, ',', NAME, "expected , or }", error)
                         : expect(self, ',', VALUE, "expected , or ]", error);
}

static void take_name(skm_json_scanner *self, skm_bytes text, bool ends) {
    if (!ends || self->name_size != 0) {
        size_t kept = skm_min(text.size, sizeof self->name - self->name_size);
        memcpy(self->name + self->name_size, text.data, kept);
        self->name_size += kept;
        text = (skm_bytes){self->name, self->name_size};
    }
    if (ends) {
        skm_selection_name(&self->selection, self->selection.deepest, text);
    }
}

/* Every string is decoded into the free end of a held text; only a field's stays there. */
static skm_status scan_string(skm_json_scanner *self, skm_error *error) {
    skm_held_text *held = self->use == TEXT_VALUE ? self->selection.takers[0] : self->selection.texts;
    SKM_TRY(skm_held_reserve(held, (size_t)(self->end - self->at) + SKM_STRING_SLACK, error));
    uint8_t *start = held->bytes + held->size;
    uint8_t *out = start;
    skm_token_result result = skm_string_scan(&self->string, &self->at, self->end, &out);
    if (result == SKM_TOKEN_BAD) {
        return malformed(self, *self->at < ' ' ? "a control character in a string" : "a bad escape", error);
    }
    skm_bytes text = {start, (size_t)(out - start)};
    if (self->use == TEXT_VALUE) {
        held->size += text.size;
        SKM_TRY(self->selection.taker_count > 1 ? keep(self, 1, text, error) : SKM_OK);
    } else if (self->use == WATCHED_NAME) {
        take_name(self, text, result == SKM_TOKEN_CLOSED);
    }
    if (result == SKM_TOKEN_OPEN) {
        return SKM_OK;
    }
    if (self->use == TEXT_VALUE || self->use == UNUSED_VALUE) {
        return end_value(self, error);
    }
    self->state = COLON;
    return SKM_OK;
}

static skm_status scan_number(skm_json_scanner *self, skm_error *error) {
    const uint8_t *start = self->at;
    skm_token_result result = skm_number_scan(&self->number, &self->at, self->end);
    if (self->selection.taker_count != 0) {
        SKM_TRY(keep(self, 0, (skm_bytes){start, (size_t)(self->at - start)}, error));
    }
    if (result != SKM_TOKEN_BAD) {
        return result == SKM_TOKEN_OPEN ? SKM_OK : end_value(self, error);
    }
    if (skm_number_is_only_minus(self->number) && *self->at == 'I') {
        begin_word(self, "Infinity");
        return SKM_OK;
    }
    return malformed(self, "expected a digit", error);
}

static skm_status scan_word(skm_json_scanner *self, skm_error *error) {
    if (*self->at != (uint8_t)*self->word_rest++) {
        return malformed(self, "a word outside quotes", error);
    }
    if (self->selection.taker_count != 0) {
        SKM_TRY(keep(self, 0, (skm_bytes){self->at, 1}, error));
    }
    self->at++;
    if (*self->word_rest == '\0' && self->word_is_mark) {
        self->state = RECORD;
        return SKM_OK;
    }
    return *self->word_rest == '\0' ? end_value(self, error) : SKM_OK;
}

/* cat joins two records when a file has no final line end. */
static skm_status after_record(skm_json_scanner *self, skm_error *error) {
    uint8_t byte = *self->at;
    if (self->selection.record != SKM_VALUE_OBJECT ||
        (byte != '{' && byte != BYTE_ORDER_MARK_START && byte != 0)) {
        return malformed(self, "more follows the record on its line", error);
    }
    self->state = RECORD;
    return end_record(self, error);
}

static void pass_nul_run(skm_json_scanner *self) {
    while (self->at < self->end && *self->at == 0) {
        self->at++;
    }
    self->state = self->at < self->end ? RECORD : IN_NUL_RUN;
}

static void pass_bad_line(skm_json_scanner *self) {
    while (self->at < self->end && !ends_line(*self->at)) {
        self->at++;
    }
    self->state = self->at < self->end ? RECORD : IN_BAD_LINE;
}

static skm_status take_line_end(skm_json_scanner *self, skm_error *error) {
    if (self->state == LINE_END) {
        self->state = RECORD;
        SKM_TRY(end_record(self, error));
    } else if (self->state != RECORD && !self->options.document) {
        return malformed(
            self,
            "the line ends in mid-record: it was cut short, or is pretty-printed where each record must be one line",
            error);
    }
    if (*self->at++ == '\n') {
        self->line++;
        self->line_offset = offset(self);
    }
    return SKM_OK;
}

static skm_status step(skm_json_scanner *self, skm_error *error) {
    uint8_t byte = *self->at;
    if (self->state <= LINE_END && (byte == ' ' || byte == '\t')) {
        self->at++;
        return SKM_OK;
    }
    if (self->state <= LINE_END && ends_line(byte)) {
        return take_line_end(self, error);
    }
    switch (self->state) {
    case RECORD:
        return begin_record(self, error);
    case VALUE:
        return begin_value(self, error);
    case VALUE_OR_CLOSE:
        return byte == ']' ? close_nest(self, error) : begin_value(self, error);
    case NAME:
        return begin_name(self, error);
    case NAME_OR_CLOSE:
        return byte == '}' ? close_nest(self, error) : begin_name(self, error);
    case COLON:
        return expect(self, ':', VALUE, "expected :", error);
    case COMMA_OR_CLOSE:
        return after_value(self, error);
    case LINE_END:
        return after_record(self, error);
    case IN_STRING:
        return scan_string(self, error);
    case IN_NUMBER:
        return scan_number(self, error);
    case IN_WORD:
        return scan_word(self, error);
    case IN_NUL_RUN:
        pass_nul_run(self);
        break;
    case IN_BAD_LINE:
        pass_bad_line(self);
    }
    return SKM_OK;
}

skm_status skm_json_scanner_feed(skm_json_scanner *scanner, skm_bytes piece, skm_error *error) {
    scanner->at = piece.data;
    scanner->end = piece.data + piece.size;
    scanner->end_offset += piece.size;
    while (scanner->at < scanner->end) {
        SKM_TRY(step(scanner, error));
    }
    return SKM_OK;
}

skm_status skm_json_scanner_finish(skm_json_scanner *scanner, skm_error *error) {
    if (scanner->depth > 0) {
        bool between_records = scanner->depth == scanner->record_depth;
        SKM_TRY(abandon_at_column(scanner,
                                  between_records ? "the file ends before its array of records does"
                                                  : "the file ends in mid-record",
                                  error));
    }
    return skm_json_scanner_feed(scanner, (skm_bytes){(const uint8_t *)"\n", 1}, error);
}
