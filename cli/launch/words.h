/* A list of strings that it owns: a command line, or hosts. */
#ifndef SKM_CLI_LAUNCH_WORDS_H
#define SKM_CLI_LAUNCH_WORDS_H

#include <stdbool.h>

#include "core/base/error.h"

/* Start from {0}. After a failure the calls do nothing; ask cli_words_check last. */
typedef struct cli_words {
    char **items; /* ends with NULL, unless there are none */
    size_t count;
    size_t capacity;
    bool failed;
} cli_words;

void cli_words_add(cli_words *words, const char *format, ...) SKM_PRINTF(2, 3);
void cli_words_add_all(cli_words *words, const cli_words *more);
/* Adds one word: `prefix`, then `parts` with `separator` between them. */
void cli_words_add_joined(cli_words *words, const char *prefix, const cli_words *parts, char separator);
/* Adds one word, which a shell takes for `text` whatever that holds. */
void cli_words_add_quoted(cli_words *words, const char *text);

/* `count` if it is not there. */
size_t cli_words_find(const cli_words *words, const char *word);
skm_status cli_words_check(const cli_words *words, skm_error *error);
void cli_words_release(cli_words *words);

#endif
