#include "worker/input/sniff/format.h"

#include <stdio.h>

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

static skm_status note_record(void *context, const skm_selection *selection, uint64_t line,
                              skm_error *error) {
    (void)selection, (void)error;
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
static skm_status judge_by_first_record(const Skm__ReadOptions *read, skm_bytes head, const skm_source *text,
                                        skm_suggestions *suggestions, skm_format *format, skm_error *error) {
    skm_format layout = layout_of(head);
    first_record first = {0};
    skm_json_scanner_options options = {.read = read,
                                        .document = true,
                                        .drop_text = true,
                                        .take = note_record,
                                        .reject = note_fault,
                                        .context = &first};
    SKM_TRY(skm_json_scanner_new(&options, &first.scanner, error));
    skm_status status = text != NULL ? scan_all(first.scanner, *text, error)
                                     : skm_json_scanner_feed(first.scanner, head, error);
    bool malformed = skm_json_scanner_lost_its_way(first.scanner);
    const skm_selection *selection = skm_json_scanner_selection(first.scanner);
    first.has_field |= malformed && skm_selection_is_good(selection);
    *suggestions = selection->suggestions;
    skm_json_scanner_destroy(&first.scanner);
    /* An empty array is a shard with no records, and not the key "[]". */
    bool empty = text != NULL && status == SKM_OK;
    if (first.has_field || empty) {
        *format = first.spans_lines ? SKM_FORMAT_JSON_DOCUMENT : layout;
    }
    return status == SKM_ERROR_CANCELLED || malformed ? SKM_OK : status;
}

typedef struct path_search {
    uint64_t reached; /* a bit for each field whose path some record has had a value at */
    size_t count;     /* of fields; 0 until a record proves good */
    skm_suggestions suggestions;
} path_search;

static skm_status note_paths(void *context, const skm_selection *selection, uint64_t line, skm_error *error) {
    (void)line, (void)error;
    path_search *search = context;
    for (size_t i = 0; i < selection->count; i++) {
        search->reached |= (uint64_t)selection->fields[i].outcome.has_value << i;
    }
    search->count = selection->count;
    if (search->suggestions.list_size == 0) {
        search->suggestions = selection->suggestions;
    }
    return SKM_OK;
}

/* No record is bad for an array in which a path finds nothing, so a misspelt one would go unremarked. */
static skm_status warn_of_fruitless_path(const Skm__ReadOptions *read, const char *name, skm_bytes head,
                                         skm_file_notices *file_notices, skm_error *error) {
    path_search search = {0};
    skm_json_scanner_options options = {.read = read,
                                        .document = true,
                                        .drop_text = true,
                                        .take = note_paths,
                                        .reject = note_fault,
                                        .context = &search};
    skm_json_scanner *scanner = NULL;
    SKM_TRY(skm_json_scanner_new(&options, &scanner, error));
    (void)skm_json_scanner_feed(scanner, head, NULL); /* the reading reports any fault */
    skm_json_scanner_destroy(&scanner);
    size_t missed = (size_t)__builtin_ctzll(~search.reached);
    if (missed < skm_min(search.count, skm_read_options_field_count(read)) &&
        search.suggestions.list_size != 0) {
        char text[700];
        snprintf(text, sizeof text, "\"%s\" finds nothing in its first records, which have strings at %.*s",
                 skm_read_options_field_at(read, missed), (int)search.suggestions.list_size,
                 search.suggestions.list);
        skm_file_notice(file_notices, SKM_FILE_NOTICE_FRUITLESS_PATH, name, text);
    }
    return SKM_OK;
}

static bool reaches_into_arrays(const Skm__ReadOptions *read) {
    bool found = false;
    for (size_t i = 0; i < skm_read_options_field_count(read); i++) {
        found |= strchr(skm_read_options_field_at(read, i), '[') != NULL;
    }
    return found;
}

static void warn_of_no_text_field(const char *name, const skm_suggestions *known,
                                  skm_file_notices *file_notices) {
    bool nested = memchr(known->list, '[', known->list_size) != NULL;
    char text[500];
    snprintf(text, sizeof text,
             "read as plain text, since its first line is not a JSON record with a \"text\" field; "
             "--field NAME reads it as JSON%s%.*s",
             nested ? ", and it has strings at " : "", nested ? (int)known->list_size : 0, known->list);
    skm_file_notice(file_notices, SKM_FILE_NOTICE_JSON_AS_TEXT, name, text);
}

bool skm_must_be_json(const Skm__ReadOptions *options, const char *name) {
    return skm_read_options_allow_json(options) &&
           (skm_read_options_input(options) == SKM_INPUT_JSONL || skm_read_options_name_fields(options) ||
            skm_named_content_of(name) == SKM_NAMED_JSON_LINES);
}

/* Whether only --id-field says that the file has records, and it plainly has none. */
static bool lacks_records(const Skm__ReadOptions *options, const char *name, skm_bytes head) {
    bool names_text = options->field[0] != '\0' || options->n_fields != 0;
    return !names_text && skm_read_options_input(options) != SKM_INPUT_JSONL &&
           skm_named_content_of(name) != SKM_NAMED_JSON_LINES && past_blanks(head, 0) != head.size &&
           !is_one_of(byte_at(head, past_blanks(head, 0)), "[{") &&
           memmem(head.data, head.size, "\n{\"", 3) == NULL;
}

skm_status skm_judge_format(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                            const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                            skm_error *error) {
    *format = SKM_FORMAT_TEXT;
    if (!skm_read_options_allow_json(options)) {
        return SKM_OK;
    }
    if (skm_must_be_json(options, name)) {
        if (skm_read_options_name_ids(options) && lacks_records(options, name, head)) {
            return skm_fail(error, SKM_ERROR_DATA,
                            "it is plain text, which has no ids; without --id-field, --matches gives each "
                            "document's file and number");
        }
        *format = layout_of(head);
        return reaches_into_arrays(options) ? warn_of_fruitless_path(options, name, head, file_notices, error)
                                            : SKM_OK;
    }
    if (skm_named_content_of(name) != SKM_NAMED_JSON || head.size == 0) {
        if (starts_as_json(head)) {
            skm_file_notice(
                file_notices, SKM_FILE_NOTICE_JSON_AS_TEXT, name,
                "read as plain text, though it starts like JSON; --field NAME reads it as JSON, and --input text ends this notice");
        }
        return SKM_OK;
    }
    skm_suggestions suggestions;
    SKM_TRY(judge_by_first_record(options, head, text, &suggestions, format, error));
    if (*format == SKM_FORMAT_TEXT) {
        warn_of_no_text_field(name, &suggestions, file_notices);
    }
    return SKM_OK;
}
