#include "cli/launch/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/buffer.h"

void cli_words_add(cli_words *words, const char *format, ...) {
    char *word = NULL;
    va_list values;
    va_start(values, format);
    words->failed =
        words->failed || skm_array_reserve(words, 2, NULL) != SKM_OK || vasprintf(&word, format, values) < 0;
    va_end(values);
    if (!words->failed) {
        words->items[words->count++] = word;
        words->items[words->count] = NULL;
    }
}

void cli_words_add_all(cli_words *words, const cli_words *more) {
    words->failed |= more->failed;
    for (size_t i = 0; i < more->count; i++) {
        cli_words_add(words, "%s", more->items[i]);
    }
}

static void append(cli_words *words, skm_buffer *word, const char *text, size_t length) {
    words->failed |= skm_buffer_append(word, text, length, NULL) != SKM_OK;
}

static void add_and_release(cli_words *words, skm_buffer *word) {
    append(words, word, "", 1);
    if (!words->failed) {
        cli_words_add(words, "%s", (const char *)word->data);
    }
    skm_buffer_release(word);
}

void cli_words_add_joined(cli_words *words, const char *prefix, const cli_words *parts, char separator) {
    skm_buffer word = {0};
    words->failed |= parts->failed;
    append(words, &word, prefix, strlen(prefix));
    for (size_t i = 0; i < parts->count; i++) {
        append(words, &word, &separator, i > 0);
        append(words, &word, parts->items[i], strlen(parts->items[i]));
    }
    add_and_release(words, &word);
}

/* The login shell may be csh or fish, in whose single quotes `!` or a backslash still acts. */
void cli_words_add_quoted(cli_words *words, const char *text) {
    skm_buffer word = {0};
    append(words, &word, "'", 1);
    for (; *text != '\0'; text++) {
        if (strchr("'\\!", *text) != NULL) {
            append(words, &word, (const char[]){'\'', '\\', *text, '\''}, 4);
        } else {
            append(words, &word, text, 1);
        }
    }
    append(words, &word, "'", 1);
    add_and_release(words, &word);
}

size_t cli_words_find(const cli_words *words, const char *word) {
    size_t at = 0;
    while (at < words->count && strcmp(words->items[at], word) != 0) {
        at++;
    }
    return at;
}

skm_status cli_words_check(const cli_words *words, skm_error *error) {
    return words->failed ? skm_fail_memory(error) : SKM_OK;
}

void cli_words_release(cli_words *words) {
    for (size_t i = 0; i < words->count; i++) {
        free(words->items[i]);
    }
    free(words->items);
    *words = (cli_words){0};
}
