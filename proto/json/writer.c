#include "proto/json/writer.h"

#include <math.h>
#include <unistr.h>

#include "core/base/units.h"

static const char hex_digits[] = "0123456789abcdef";

static void put(skm_json *json, const void *bytes, size_t size) {
    if (json->status == SKM_OK && size != 0) {
        json->status = skm_write(json->to, bytes, size, json->error);
    }
}

static void put_escape(skm_json *json, uint8_t byte) {
    static const char plain[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    const char *found = memchr(plain, byte, sizeof plain - 1);
    if (found != NULL) {
        put(json, (char[]){'\\', letters[found - plain]}, 2);
    } else {
        put(json, (char[]){'\\', 'u', '0', '0', hex_digits[byte >> 4], hex_digits[byte & 15]}, 6);
    }
}

/* Returns whether the bytes were valid UTF-8. */
static bool put_string(skm_json *json, const uint8_t *bytes, size_t size) {
    bool valid = true;
    size_t written = 0;
    put(json, "\"", 1);
    for (size_t at = 0; at < size;) {
        uint8_t byte = bytes[at];
        ucs4_t character;
        int length = byte < 0x80 ? 1 : u8_mbtoucr(&character, bytes + at, size - at);
        if (length > 0 && byte >= ' ' && byte != '"' && byte != '\\' && byte != 0x7f) {
            at += (size_t)length;
            continue;
        }
        put(json, bytes + written, at - written);
        if (length > 0) {
            put_escape(json, byte);
        } else {
            put(json, "\xef\xbf\xbd", 3);
            valid = false;
        }
        written = ++at;
    }
    if (written < size) {
        put(json, bytes + written, size - written);
    }
    put(json, "\"", 1);
    return valid;
}

static void begin_value(skm_json *json, const char *name) {
    if (json->needs_comma) {
        put(json, ",", 1);
    }
    json->needs_comma = true;
    if (name != NULL) {
        put_string(json, (const uint8_t *)name, strlen(name));
        put(json, ":", 1);
    }
}

void skm_json_raw(skm_json *json, const char *name, const char *text) {
    begin_value(json, name);
    put(json, text, strlen(text));
}

void skm_json_begin_object(skm_json *json, const char *name) {
    skm_json_raw(json, name, "{");
    json->needs_comma = false;
}

void skm_json_end_object(skm_json *json) {
    put(json, "}", 1);
    json->needs_comma = true;
}

void skm_json_begin_array(skm_json *json, const char *name) {
    skm_json_raw(json, name, "[");
    json->needs_comma = false;
}

void skm_json_end_array(skm_json *json) {
    put(json, "]", 1);
    json->needs_comma = true;
}

skm_status skm_json_end_line(skm_json *json) {
    put(json, "\n", 1);
    json->needs_comma = false;
    return json->status;
}

void skm_json_bytes(skm_json *json, const char *name, skm_bytes text) {
    begin_value(json, name);
    put_string(json, text.data, text.size);
}

void skm_json_text(skm_json *json, const char *name, const char *text) {
    skm_json_bytes(json, name, (skm_bytes){(const uint8_t *)text, strlen(text)});
}

void skm_json_key(skm_json *json, skm_key key) {
    const uint8_t *bytes = key.bytes;
    begin_value(json, "key");
    if (put_string(json, bytes, key.length)) {
        return;
    }
    skm_json_raw(json, "key_hex", "\"");
    for (size_t i = 0; i < key.length; i++) {
        put(json, (char[]){hex_digits[bytes[i] >> 4], hex_digits[bytes[i] & 15]}, 2);
    }
    put(json, "\"", 1);
}

void skm_json_count(skm_json *json, const char *name, uint64_t value) {
    char digits[SKM_DECIMAL_MAX];
    begin_value(json, name);
    put(json, digits, skm_decimal_put(digits, value));
}

void skm_json_real(skm_json *json, const char *name, double value) {
    skm_json_raw(json, name, isfinite(value) ? skm_real_text(value).text : "null");
}

void skm_json_bool(skm_json *json, const char *name, bool value) {
    skm_json_raw(json, name, value ? "true" : "false");
}

void skm_json_null(skm_json *json, const char *name) {
    skm_json_raw(json, name, "null");
}
