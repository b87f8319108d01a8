#include "core/text/key_lines.h"

#include <inttypes.h>

#include "core/base/units.h"

#define READ_BYTES (256 * SKM_KIB)
enum { UTF8_MARK_BYTES = 3 };

static bool begins_with(skm_key key, const char *prefix) {
    return key.length >= strlen(prefix) && memcmp(key.bytes, prefix, strlen(prefix)) == 0;
}

static skm_status refuse_long_key(const skm_key_lines *lines, skm_error *error) {
    return skm_fail(error, SKM_ERROR_LIMIT, "%s: line %" PRIu64 " is longer than %s; %s", lines->name,
                    lines->lines + 1, skm_size_text(lines->max_key).text, lines->remedy);
}

static skm_status take_line(skm_key_lines *lines, size_t end, skm_key *out, skm_error *error) {
    const uint8_t *start = lines->text.data + lines->taken;
    skm_key key = {start, end - lines->taken};
    if (lines->lines == 0 && (begins_with(key, "\xff\xfe") || begins_with(key, "\xfe\xff"))) {
        return skm_fail(error, SKM_ERROR_DATA, "%s is in UTF-16; pass it through `iconv -f UTF-16 -t UTF-8`",
                        lines->name);
    }
    if (begins_with(key, "\xef\xbb\xbf")) {
        key = (skm_key){start + UTF8_MARK_BYTES, key.length - UTF8_MARK_BYTES};
    }
    if (key.length > lines->max_key) {
        return refuse_long_key(lines, error);
    }
    *out = key;
    lines->lines++;
    lines->after_cr = end < lines->text.size && lines->text.data[end] == '\r';
    lines->taken = lines->searched = skm_min(end + 1, lines->text.size);
    return SKM_OK;
}

static skm_status read_more(skm_key_lines *lines, skm_error *error) {
    skm_buffer *text = &lines->text;
    if (lines->taken != 0) {
        text->size -= lines->taken;
        memmove(text->data, text->data + lines->taken, text->size);
        lines->taken = 0;
    }
    lines->searched = text->size;
    if (text->size > skm_add_saturating(lines->max_key, UTF8_MARK_BYTES)) {
        return refuse_long_key(lines, error);
    }
    size_t got = 0;
    SKM_TRY(skm_buffer_reserve(text, READ_BYTES, error));
    SKM_TRY(lines->from.read(lines->from.context, text->data + text->size, READ_BYTES, &got, error));
    text->size += got;
    lines->ended = got == 0;
    return SKM_OK;
}

/* CR, LF and CRLF each end a line. Returns the text's size if none has come yet. */
static size_t find_line_end(skm_key_lines *lines) {
    const skm_buffer *text = &lines->text;
    if (lines->after_cr && lines->taken < text->size) {
        lines->after_cr = false;
        lines->taken = lines->searched += text->data[lines->taken] == '\n';
    }
    size_t end = lines->searched;
    while (end < text->size && text->data[end] != '\n' && text->data[end] != '\r') {
        end++;
    }
    return end;
}

skm_status skm_key_lines_next(skm_key_lines *lines, skm_key *keys, size_t capacity, size_t *count,
                              skm_error *error) {
    const skm_buffer *text = &lines->text;
    for (*count = 0; *count < capacity;) {
        const size_t end = find_line_end(lines);
        if (end < text->size || (lines->ended && lines->taken < text->size)) {
            SKM_TRY(take_line(lines, end, &keys[*count], error));
            ++*count;
        } else if (*count != 0 || lines->ended) {
            break;
        } else {
            SKM_TRY(read_more(lines, error));
        }
    }
    return SKM_OK;
}
