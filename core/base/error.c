#include "core/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { DRAFT_BYTES = 8192, ESCAPE_BYTES = 4 };

/* The text, with its NUL, ends before the blame. */
enum { BLAME_AT = sizeof((skm_error *)NULL)->message - 1 };

static void escape_controls(const char *text, char *out) {
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        if (*at < ' ' || *at == 0x7f) {
            out += snprintf(out, ESCAPE_BYTES + 1, "\\x%02x", *at);
        } else {
            *out++ = (char)*at;
        }
    }
    *out = '\0';
}

/* A message that is too long loses its middle, since the cause stands at the end. */
SKM_PRINTF(2, 0)
static void compose(skm_error *error, const char *format, va_list values, const char *cause) {
    char draft[DRAFT_BYTES];
    char line[DRAFT_BYTES * ESCAPE_BYTES];
    vsnprintf(draft, sizeof draft - sizeof error->message - 2, format, values);
    if (cause != NULL) {
        size_t used = strlen(draft);
        snprintf(draft + used, sizeof draft - used, ": %s", cause);
    }
    escape_controls(draft, line);
    size_t length = strlen(line);
    if (length < BLAME_AT) {
        memcpy(error->message, line, length + 1);
        return;
    }
    const int half = (BLAME_AT - sizeof "...") / 2;
    snprintf(error->message, BLAME_AT, "%.*s...%.*s", half, line, half, line + length - half);
}

void skm_error_set(skm_error *error, skm_status status, const char *format, ...) {
    if (error == NULL) {
        return;
    }
    va_list values;
    va_start(values, format);
    compose(error, format, values, NULL);
    va_end(values);
    error->status = status;
    error->message[BLAME_AT] = SKM_BLAME_NONE;
}

void skm_error_set_errno(skm_error *error, const char *format, ...) {
    if (error == NULL) {
        return;
    }
    int code = errno;
    char text[128];
    va_list values;
    va_start(values, format);
    compose(error, format, values, strerror_r(code, text, sizeof text));
    va_end(values);
    error->status = SKM_ERROR_IO;
    error->message[BLAME_AT] = SKM_BLAME_NONE;
    errno = code;
}

void skm_error_prefix(skm_error *error, const char *format, ...) {
    if (error == NULL) {
        return;
    }
    va_list values;
    va_start(values, format);
    compose(error, format, values, error->message);
    va_end(values);
}

skm_blame skm_error_blame(const skm_error *error) {
    return (skm_blame)error->message[BLAME_AT];
}

void skm_error_set_blame(skm_error *error, skm_blame blame) {
    if (error != NULL && skm_error_blame(error) == SKM_BLAME_NONE) {
        error->message[BLAME_AT] = (char)blame;
    }
}

void skm_error_set_default_blame(skm_error *error, bool from_reading_input) {
    if (error == NULL) {
        return;
    }
    skm_status status = error->status;
    if (from_reading_input && (status == SKM_ERROR_DATA || status == SKM_ERROR_LIMIT ||
                               status == SKM_ERROR_IO || status == SKM_ERROR_MISMATCH)) {
        skm_error_set_blame(error, SKM_BLAME_INPUT);
    } else {
        skm_error_set_blame(error, status == SKM_ERROR_DATA ? SKM_BLAME_JOB : SKM_BLAME_WORKER);
    }
}

void skm_notice(const skm_notices *notices, const char *format, ...) {
    if (notices == NULL || notices->say == NULL) {
        return;
    }
    skm_error line;
    va_list values;
    va_start(values, format);
    compose(&line, format, values, NULL);
    va_end(values);
    notices->say(notices->context, line.message);
}
