#include "worker/input/formats/warc/headers.h"

#include <strings.h>

void skm_headers_clear(skm_headers *headers) {
    headers->size = 0;
    headers->complete = false;
}

/* Lines are kept with an LF alone after each. */
size_t skm_headers_take(skm_headers *headers, skm_bytes bytes) {
    size_t taken = 0;
    while (taken < bytes.size && !headers->complete && headers->size < SKM_HEADERS_MAX) {
        uint8_t byte = bytes.data[taken++];
        bool line_start = headers->size != 0 && headers->text[headers->size - 1] == '\n';
        if (byte == '\n' && line_start) {
            headers->complete = true;
        } else if ((byte == ' ' || byte == '\t') && line_start) {
            headers->text[headers->size - 1] = ' ';
        } else if (byte != '\r') {
            headers->text[headers->size++] = byte;
        }
    }
    return taken;
}

static skm_bytes trim(skm_bytes text, const char *ends) {
    while (text.size > 0 && text.data[0] != 0 && strchr(ends, text.data[0]) != NULL) {
        text = (skm_bytes){text.data + 1, text.size - 1};
    }
    while (text.size > 0 && text.data[text.size - 1] != 0 && strchr(ends, text.data[text.size - 1]) != NULL) {
        text.size--;
    }
    return text;
}

/* Takes what precedes `separator`, or everything, off the front of *rest. */
static skm_bytes take_until(skm_bytes *rest, char separator) {
    const uint8_t *found = rest->size != 0 ? memchr(rest->data, separator, rest->size) : NULL;
    skm_bytes taken = {rest->data, found != NULL ? (size_t)(found - rest->data) : rest->size};
    *rest = found != NULL ? (skm_bytes){found + 1, rest->size - taken.size - 1} : (skm_bytes){rest->data, 0};
    return taken;
}

static bool is_word(skm_bytes text, const char *word) {
    text = trim(text, " \t");
    return text.size == strlen(word) &&
           (text.size == 0 || strncasecmp((const char *)text.data, word, text.size) == 0);
}

static skm_bytes find_value(skm_bytes list, char between, char before_value, const char *name) {
    take_until(&list, between);
    while (list.size != 0) {
        skm_bytes item = take_until(&list, between);
        if (is_word(take_until(&item, before_value), name)) {
            return trim(item, " \t");
        }
    }
    return (skm_bytes){0};
}

skm_bytes skm_headers_find(const skm_headers *headers, const char *name) {
    return find_value((skm_bytes){headers->text, headers->size}, '\n', ':', name);
}

bool skm_header_is(skm_bytes value, const char *word) {
    return is_word(take_until(&value, ';'), word);
}

skm_bytes skm_header_parameter(skm_bytes value, const char *name) {
    return trim(find_value(value, ';', '=', name), "\"'");
}
