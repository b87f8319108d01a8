#include "proto/run/lines.h"

/* Takes digits off the line, and then the TAB, if there is one. */
static bool take_number(skm_bytes *line, uint64_t *number) {
    size_t at = 0;
    for (*number = 0; at < line->size && line->data[at] >= '0' && line->data[at] <= '9'; at++) {
        *number = *number * 10 + (line->data[at] - '0');
    }
    bool found = at != 0 && (at == line->size || line->data[at] == '\t');
    at += at < line->size;
    *line = (skm_bytes){line->data + at, line->size - at};
    return found;
}

static bool parse_count(skm_bytes line, skm_key *key, uint64_t *count, uint64_t *total) {
    *total = 0;
    bool found = take_number(&line, count);
    *key = (skm_key){line.data, line.size};
    return found;
}

static bool parse_overlap(skm_bytes line, skm_key *key, uint64_t *count, uint64_t *total) {
    *key = (skm_key){"", 0};
    return take_number(&line, count) && take_number(&line, total);
}

static bool parse_figure(skm_bytes line, skm_key *key, uint64_t *count, uint64_t *total) {
    const uint8_t *first_space = memchr(line.data, ' ', line.size);
    if (first_space == NULL) {
        return false;
    }
    const uint8_t *digits = (const uint8_t *)memrchr(line.data, ' ', line.size) + 1;
    *key = (skm_key){line.data, (size_t)(first_space - line.data)};
    *total = 0;
    return take_number(&(skm_bytes){digits, (size_t)(line.data + line.size - digits)}, count);
}

skm_status skm_run_command_find(const char *name, const skm_run_command **command, skm_error *error) {
    static const skm_run_command commands[] = {{"threshold", parse_count, false},
                                               {"count", parse_count, false},
                                               {"overlap", parse_overlap, true},
                                               {"stats", parse_figure, false}};
    for (size_t i = 0; name != NULL && i < SKM_LENGTH(commands); i++) {
        if (strcmp(name, commands[i].name) == 0) {
            *command = &commands[i];
            return SKM_OK;
        }
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "the command must be threshold, count, overlap or stats");
}

static bool needs_escape(uint8_t byte) {
    return (byte < ' ') | (byte == '"') | (byte == '\\');
}

static size_t plain_size(const uint8_t *text, size_t size) {
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t at = 0;
    for (; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        uint64_t word = skm_load64(text + at);
        uint64_t borrows = (word - ones * ' ') | ((word ^ ones * '"') - ones) | ((word ^ ones * '\\') - ones);
        if ((borrows & ~word & ones * 0x80) != 0) {
            break;
        }
    }
    for (; at < size && !needs_escape(text[at]); at++) {
    }
    return at;
}

static skm_status append_escape(skm_buffer *records, uint8_t byte, skm_error *error) {
    static const char digits[] = "0123456789abcdef";
    if (byte == '\n' || byte >= ' ') {
        const uint8_t pair[] = {'\\', byte == '\n' ? 'n' : byte};
        return skm_buffer_append(records, pair, sizeof pair, error);
    }
    const char code[] = {'\\', 'u', '0', '0', digits[byte / 16], digits[byte % 16]};
    return skm_buffer_append(records, code, sizeof code, error);
}

skm_status skm_run_append_record(skm_buffer *records, skm_key text, skm_error *error) {
    static const char start[] = "{\"text\":\"";
    static const char end[] = "\"}\n";
    const uint8_t *bytes = text.bytes;
    SKM_TRY(skm_buffer_append(records, start, strlen(start), error));
    for (size_t at = 0; at < text.length;) {
        size_t plain = plain_size(bytes + at, text.length - at);
        SKM_TRY(skm_buffer_append(records, bytes + at, plain, error));
        at += plain;
        SKM_TRY(at < text.length ? append_escape(records, bytes[at++], error) : SKM_OK);
    }
    return skm_buffer_append(records, end, strlen(end), error);
}
