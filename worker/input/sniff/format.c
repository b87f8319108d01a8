#include "worker/input/sniff/format.h"

#include <strings.h>

#include "worker/input/json/scanner.h"

static bool ends_with(const char *name, size_t length, const char *suffix) {
    size_t size = strlen(suffix);
    return length >= size && strncasecmp(name + length - size, suffix, size) == 0;
}

static bool has_extension(const char *name, const char *extension) {
    static const char *const compressed[] = {"",      ".gz", ".gzip", ".bgz",  ".zst",
                                             ".zstd", ".xz", ".bz2",  ".bzip2"};
    size_t length = strlen(name);
    for (size_t i = 0; i < SKM_LENGTH(compressed); i++) {
        if (ends_with(name, length, compressed[i]) &&
            ends_with(name, length - strlen(compressed[i]), extension)) {
            return true;
        }
    }
    return false;
}

static bool is_one_of(uint8_t byte, const char *set) {
    return byte != 0 && strchr(set, byte) != NULL;
}

static size_t span(skm_bytes text, size_t at, const char *set, bool inside) {
    while (at < text.size && is_one_of(text.data[at], set) == inside) {
        at++;
    }
    return at;
}

/* A bad first record of JSON Lines shows by the record that starts the next line. */
static skm_format layout_of(skm_bytes head) {
    size_t first = span(head, 0, " \t\r\n", true);
    if (first == head.size || !is_one_of(head.data[first], "[{")) {
        return SKM_FORMAT_JSON_LINES;
    }
    size_t line_end = span(head, first, "\r\n", false);
    size_t last = line_end - 1;
    while (is_one_of(head.data[last], " \t")) {
        last--;
    }
    size_t next = span(head, line_end, " \t\r\n", true);
    uint8_t follower = next < head.size ? head.data[next] : 0;
    bool spans_lines =
        head.data[first] == '['
            ? head.data[last] != ']' || follower != '{'
            : head.data[last] != '}' && (is_one_of(follower, "\",}") || (last == first && follower == 0) ||
                                         (head.data[last] == '[' && follower != 0));
    return spans_lines ? SKM_FORMAT_JSON_DOCUMENT : SKM_FORMAT_JSON_LINES;
}

static skm_status note_record(void *context, skm_held_text *text, uint64_t line, skm_error *error) {
    (void)text, (void)line, (void)error;
    *(bool *)context = true;
    return SKM_ERROR_CANCELLED;
}

static skm_status note_fault(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    (void)context, (void)line, (void)cause, (void)error;
    return SKM_ERROR_CANCELLED;
}

static skm_status scan_all(skm_scanner *scanner, skm_source text, skm_error *error) {
    uint8_t block[SKM_INPUT_BLOCK / 4];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_pull(text, block, sizeof block, &pulled, error));
        SKM_TRY(skm_scanner_feed(scanner, (skm_bytes){block, pulled.size}, error));
    }
    return skm_scanner_finish(scanner, error);
}

static skm_status starts_with_record(const char *field, skm_bytes head, const skm_source *text, bool *found,
                                     skm_error *error) {
    skm_scanner_options options = {
        .field = field, .drop_text = true, .take = note_record, .reject = note_fault, .context = found};
    skm_scanner *scanner = NULL;
    SKM_TRY(skm_scanner_new(&options, &scanner, error));
    skm_status status =
        text != NULL ? scan_all(scanner, *text, error) : skm_scanner_feed(scanner, head, error);
    skm_scanner_destroy(&scanner);
    return status == SKM_ERROR_CANCELLED ? SKM_OK : status;
}

skm_status skm_judge_format(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                            const skm_source *text, skm_remarks *remarks, skm_format *format,
                            skm_error *error) {
    *format = SKM_FORMAT_TEXT;
    if (!skm_read_options_allow_json(options)) {
        return SKM_OK;
    }
    if (options->input == SKM_INPUT_JSONL || options->field[0] != '\0' || has_extension(name, ".jsonl") ||
        has_extension(name, ".ndjson")) {
        *format = layout_of(head);
        return SKM_OK;
    }
    if (!has_extension(name, ".json") || head.size == 0) {
        return SKM_OK;
    }
    bool found = false;
    if (layout_of(head) == SKM_FORMAT_JSON_LINES) {
        SKM_TRY(starts_with_record(skm_read_options_field(options), head, text, &found, error));
    }
    if (found) {
        *format = SKM_FORMAT_JSON_LINES;
    } else {
        skm_remark(remarks, SKM_REMARK_JSON_AS_TEXT, name,
                   "read as plain text, since its first line is not a JSON record with a \"text\" field; "
                   "--field NAME reads it as JSON");
    }
    return SKM_OK;
}
