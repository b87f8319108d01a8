#include "worker/input/sniff/format.h"

#include "worker/input/formats/json/scanner.h"
#include "worker/input/sniff/name.h"

static bool is_one_of(uint8_t byte, const char *set) {
    return byte != 0 && strchr(set, byte) != NULL;
}

static size_t span(skm_bytes text, size_t at, const char *set, bool inside) {
    while (at < text.size && is_one_of(text.data[at], set) == inside) {
        at++;
    }
    return at;
}

static size_t past_blanks(skm_bytes text, size_t at) {
    return span(text, at, " \t\r\n", true);
}

static uint8_t byte_at(skm_bytes text, size_t at) {
    return at < text.size ? text.data[at] : 0;
}

/* The last byte that is not blank in the line of `first`, which is not blank itself. */
static size_t last_of_line(skm_bytes text, size_t first) {
    size_t last = span(text, first, "\r\n", false) - 1;
    while (is_one_of(text.data[last], " \t")) {
        last--;
    }
    return last;
}

/* Within an array or an object, a comma would part the two. */
static bool starts_two_records(skm_bytes text, size_t first) {
    if (byte_at(text, first) != '{') {
        return false;
    }
    size_t last = last_of_line(text, first);
    return text.data[last] == '}' && byte_at(text, past_blanks(text, last + 1)) == '{';
}

/* Whether the text opens an object and names a member, perhaps within an array. */
static bool starts_as_json(skm_bytes head) {
    size_t at = past_blanks(head, 0);
    at = byte_at(head, at) == '[' ? past_blanks(head, at + 1) : at;
    size_t name = past_blanks(head, at + 1);
    if (byte_at(head, at) != '{' || byte_at(head, name) != '"') {
        return false;
    }
    size_t name_end = span(head, name + 1, "\"\r\n", false);
    return byte_at(head, name_end) == '"' && byte_at(head, past_blanks(head, name_end + 1)) == ':';
}

/* A bad first line of JSON Lines shows by the records that follow it. */
static skm_format layout_of(skm_bytes head) {
    size_t first = past_blanks(head, 0);
    if (!is_one_of(byte_at(head, first), "[{")) {
        return SKM_FORMAT_JSON_LINES;
    }
    size_t last = last_of_line(head, first);
    size_t next = past_blanks(head, last + 1);
    if (starts_two_records(head, next)) {
        return SKM_FORMAT_JSON_LINES;
    }
    uint8_t follower = byte_at(head, next);
    bool spans_lines =
        head.data[first] == '['
            ? follower != '{' || is_one_of(head.data[last], "[,:")
            : head.data[last] != '}' && (is_one_of(follower, "\",}") || (last == first && follower == 0) ||
                                         (head.data[last] == '[' && follower != 0));
    return spans_lines ? SKM_FORMAT_JSON_DOCUMENT : SKM_FORMAT_JSON_LINES;
}

typedef struct first_record {
    skm_json_scanner *scanner;
    bool has_field;
    bool spans_lines;
} first_record;

static skm_status note_record(void *context, skm_held_text *text, uint64_t line, skm_error *error) {
    (void)text, (void)error;
    first_record *first = context;
    first->has_field = true;
    first->spans_lines = skm_json_scanner_line(first->scanner) != line;
    return SKM_ERROR_CANCELLED;
}

static skm_status note_fault(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    (void)context, (void)line, (void)cause, (void)error;
    return SKM_ERROR_CANCELLED;
}

static skm_status scan_all(skm_json_scanner *scanner, skm_source text, skm_error *error) {
    uint8_t block[SKM_INPUT_BLOCK / 4];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_pull(text, block, sizeof block, &pulled, error));
        SKM_TRY(skm_json_scanner_feed(scanner, (skm_bytes){block, pulled.size}, error));
    }
    return skm_json_scanner_finish(scanner, error);
}

/* Leaves *format alone unless the first record has the field, be it whole or damaged. */
static skm_status judge_by_first_record(const char *field, skm_bytes head, const skm_source *text,
                                        skm_format *format, skm_error *error) {
    skm_format layout = layout_of(head);
    first_record first = {0};
    skm_json_scanner_options options = {.field = field,
                                        .document = true,
                                        .drop_text = true,
                                        .take = note_record,
                                        .reject = note_fault,
                                        .context = &first};
    SKM_TRY(skm_json_scanner_new(&options, &first.scanner, error));
    skm_status status = text != NULL ? scan_all(first.scanner, *text, error)
                                     : skm_json_scanner_feed(first.scanner, head, error);
    bool malformed = skm_json_scanner_lost_its_way(first.scanner);
    first.has_field |= malformed && skm_json_scanner_found_text(first.scanner);
    skm_json_scanner_destroy(&first.scanner);
    /* An empty array is a shard with no records, and not the key "[]". */
    bool empty = text != NULL && status == SKM_OK;
    if (first.has_field || empty) {
        *format = first.spans_lines ? SKM_FORMAT_JSON_DOCUMENT : layout;
    }
    return status == SKM_ERROR_CANCELLED || malformed ? SKM_OK : status;
}

bool skm_must_be_json(const Skm__ReadOptions *options, const char *name) {
    return skm_read_options_allow_json(options) &&
           (skm_read_options_input(options) == SKM_INPUT_JSONL || skm_read_options_name_fields(options) ||
            skm_named_content_of(name) == SKM_NAMED_JSON_LINES);
}

skm_status skm_judge_format(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                            const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                            skm_error *error) {
    *format = SKM_FORMAT_TEXT;
    if (!skm_read_options_allow_json(options)) {
        return SKM_OK;
    }
    if (skm_must_be_json(options, name)) {
        *format = layout_of(head);
        return SKM_OK;
    }
    if (skm_named_content_of(name) != SKM_NAMED_JSON || head.size == 0) {
        if (starts_as_json(head)) {
            skm_file_notice(
                file_notices, SKM_FILE_NOTICE_JSON_AS_TEXT, name,
                "read as plain text, though it starts like JSON; --field NAME reads it as JSON, and --input text ends this notice");
        }
        return SKM_OK;
    }
    SKM_TRY(judge_by_first_record(skm_read_options_field(options), head, text, format, error));
    if (*format == SKM_FORMAT_TEXT) {
        skm_file_notice(
            file_notices, SKM_FILE_NOTICE_JSON_AS_TEXT, name,
            "read as plain text, since its first line is not a JSON record with a \"text\" field; "
            "--field NAME reads it as JSON");
    }
    return SKM_OK;
}
