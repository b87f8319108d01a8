#include "coordinator/http/prometheus/exposition.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistr.h>

static void put_bytes(skm_exposition *out, const void *bytes, size_t size) {
    if (out->status == SKM_OK) {
        out->status = skm_write(out->to, bytes, size, out->error);
    }
}

static void put(skm_exposition *out, const char *text) {
    put_bytes(out, text, strlen(text));
}

/* Returns false if it had to replace bytes that are not text. */
static bool put_label_value(skm_exposition *out, const uint8_t *bytes, size_t size) {
    bool exact = true;
    for (size_t at = 0; at < size;) {
        ucs4_t character = 0;
        int length = u8_mbtoucr(&character, bytes + at, size - at);
        if (length <= 0 || character == '\0') {
            put(out, "\xef\xbf\xbd");
            exact = false;
        } else if (character == '\n' || character == '"' || character == '\\') {
            put(out, character == '\n' ? "\\n" : character == '"' ? "\\\"" : "\\\\");
        } else {
            put_bytes(out, bytes + at, (size_t)length);
        }
        at += length > 0 ? (size_t)length : 1;
    }
    return exact;
}

void skm_begin_family(skm_exposition *out, const char *name, const char *help) {
    const char *suffix = strrchr(name, '_');
    const bool counter = suffix != NULL && strcmp(suffix, "_total") == 0;
    char lines[512];
    snprintf(lines, sizeof lines, "# HELP sketchmill_%s %s\n# TYPE sketchmill_%s %s\n", name, help, name,
             counter ? "counter" : "gauge");
    put(out, lines);
    out->family = name;
}

/* Leaves the last label's value open. */
static void begin_sample(skm_exposition *out, const char *const *labels) {
    put(out, "sketchmill_");
    put(out, out->family);
    for (size_t i = 0; labels != NULL && labels[i] != NULL; i += 2) {
        put(out, i == 0 ? "{" : "\",");
        put(out, labels[i]);
        put(out, "=\"");
        put_label_value(out, (const uint8_t *)labels[i + 1], strlen(labels[i + 1]));
    }
}

static void end_sample(skm_exposition *out, bool labelled, const char *value) {
    put(out, labelled ? "\"} " : " ");
    put(out, value);
    put(out, "\n");
}

void skm_put_sample(skm_exposition *out, const char *const *labels, const char *value) {
    begin_sample(out, labels);
    end_sample(out, labels != NULL, value);
}

void skm_put_key_sample(skm_exposition *out, const char *const *labels, skm_key key, const char *value) {
    const uint8_t *bytes = key.bytes;
    begin_sample(out, labels);
    put(out, "\",key=\"");
    if (!put_label_value(out, bytes, key.length)) {
        put(out, "\",key_hex=\"");
        for (size_t i = 0; i < key.length; i++) {
            char digits[3];
            snprintf(digits, sizeof digits, "%02x", bytes[i]);
            put(out, digits);
        }
    }
    end_sample(out, true, value);
}

skm_short_text skm_sample_whole(uint64_t value) {
    skm_short_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64, value);
    return out;
}

skm_short_text skm_sample_real(double value) {
    return isfinite(value) ? skm_real_text(value)
           : isnan(value)  ? (skm_short_text){"NaN"}
                           : (skm_short_text){"+Inf"};
}
