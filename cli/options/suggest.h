/* Guessing what a mistyped word was meant to be. */
#ifndef SKM_CLI_OPTIONS_SUGGEST_H
#define SKM_CLI_OPTIONS_SUGGEST_H

#include <stddef.h>

enum { CLI_LONGEST_WORD = 40 };

/* Start from {.typed = word}, and offer each word that would have been right. */
typedef struct cli_suggestion {
    const char *typed;
    char best[CLI_LONGEST_WORD + 1]; /* empty if none is near */
    size_t distance;
} cli_suggestion;

void cli_suggest(cli_suggestion *suggestion, const char *word, size_t length);

#endif
