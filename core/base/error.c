#include "core/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { DRAFT_BYTES = 8192, ESCAPE_BYTES = 4 };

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
    if (length < sizeof error->message) {
        memcpy(error->message, line, length + 1);
        return;
    }
    const int half = (int)sizeof error->message / 2 - 2;
    snprintf(error->message, sizeof error->message, "%.*s...%.*s", half, line, half, line + length - half);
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
